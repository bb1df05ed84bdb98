"""The formats that slotstream reads and writes, as pydantic models."""

from slotstream.schemas.capacity import CapacityRule
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.schemas.messages import ScheduleRevised
from slotstream.schemas.policy import Policy
from slotstream.schemas.problem import Connection, Flight, Problem
from slotstream.schemas.reading import parse_event
from slotstream.schemas.schedule import Schedule
from slotstream.schemas.settings import Settings
from slotstream.schemas.subscriber import Slot, Subscriber

__all__ = [
    "CapacityRule",
    "Connection",
    "Event",
    "Flight",
    "InputError",
    "Policy",
    "Problem",
    "Schedule",
    "ScheduleRevised",
    "Settings",
    "Slot",
    "Subscriber",
    "parse_event",
]

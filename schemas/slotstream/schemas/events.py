"""What ops systems tell the planner: one JSON object per Kafka message or recording line."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)

from slotstream.schemas import limits, topics
from slotstream.schemas.base import (
    WHOLE,
    AirborneWeight,
    BlockMinutes,
    Code,
    ConnectionKind,
    FlightKind,
    Minutes,
    Name,
    Passengers,
    Tags,
    Time,
    left_out_when_null,
)
from slotstream.schemas.capacity import CapacityFields, GroundStopFields
from slotstream.schemas.envelope import Envelope, PartialUpdate, Text
from slotstream.schemas.errors import shorten
from slotstream.schemas.offers import Offer
from slotstream.schemas.problem import ConnectionFields, WindowFields
from slotstream.schemas.settings import FlightValues, PolicyInEvent, Seconds

ROUTE_FIELDS = {
    "origin": "an airport's code, like ORD",
    "destination": "an airport's code, like ORD",
    "block_minutes": f"a whole number of minutes from 1 to {limits.BLOCK_MINUTES}",
    "tags": f"a list of up to {limits.TAGS_PER_FLIGHT} short texts",
}
"""Each with what it takes. Feeds use these names for other things too, so a value that does not fit refuses nothing."""


def _only(*values: object) -> BeforeValidator:
    """For a field whose name a feed may be using for something else: any other value is as good as none."""
    return BeforeValidator(lambda value: value if value in values else None)


class FlightScheduled(Envelope):
    """A flight is in the timetable. It reinstates a cancelled one."""

    topic = topics.FLIGHTS
    type: Literal["flight_scheduled"] = "flight_scheduled"
    flight: Name
    airline: Code
    kind: FlightKind
    scheduled: Time
    passengers: Passengers | None = None
    tail: Name | None = None
    origin: Code | None = left_out_when_null()
    destination: Code | None = left_out_when_null()
    block_minutes: BlockMinutes | None = left_out_when_null()
    """From gate to gate."""
    tags: Tags | None = left_out_when_null()
    """Any texts, such as a runway or an exit route."""
    passed_over: dict[str, str] | None = left_out_when_null()
    """Set by slotstream: each field of the route that could not be used, with the value that it had."""

    @model_validator(mode="wrap")
    @classmethod
    def _pass_over_a_route_that_does_not_fit(cls, data: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return read(data)
        except ValidationError as error:
            places = {each["loc"][0] for each in error.errors() if each["loc"]}
            if not (unfit := [name for name in (*ROUTE_FIELDS, "passed_over") if name in places]):
                raise
        kept = {name: value for name, value in data.items() if name not in unfit}
        return read(kept | {"passed_over": {name: shorten(data[name]) for name in unfit if name in ROUTE_FIELDS}})

    @property
    def warnings(self) -> list[str]:
        """What was passed over, for whoever keeps the feed."""
        return [
            f"flight_scheduled {shorten(self.id)}: {name}: {value[:60]} was passed over. Give {ROUTE_FIELDS[name]}."
            for name, value in (self.passed_over or {}).items()
            if name in ROUTE_FIELDS
        ]


class FlightFixed(Envelope):
    """A flight must operate exactly `at`; null frees it."""

    topic = topics.FLIGHTS
    type: Literal["flight_fixed"] = "flight_fixed"
    flight: Name
    at: Time | None


class FlightOperated(Envelope):
    """A flight really arrived or left `at`; null takes that back."""

    topic = topics.FLIGHTS
    type: Literal["flight_operated"] = "flight_operated"
    flight: Name
    at: Time | None


class FlightLeftOrigin(Envelope):
    """An arrival left its origin `at`; null takes that back."""

    topic = topics.FLIGHTS
    type: Literal["flight_left_origin"] = "flight_left_origin"
    flight: Name
    at: Time | None


class FlightCancelled(Envelope):
    """A flight will not operate."""

    topic = topics.FLIGHTS
    type: Literal["flight_cancelled"] = "flight_cancelled"
    flight: Name


class WindowSet(WindowFields, Envelope):
    """A window is imposed on a flight; with neither end it is lifted."""

    topic = topics.FLIGHTS
    type: Literal["window_set"] = "window_set"
    flight: Name
    waits_at_origin: Annotated[bool | None, _only(True)] = left_out_when_null()
    """An arrival is not presumed to have left its origin until its block time before `not_before`."""


class FlightExempted(Envelope):
    """A flight goes ahead of the queue, or no longer does."""

    topic = topics.FLIGHTS
    type: Literal["flight_exempted"] = "flight_exempted"
    flight: Name
    exempt: bool


class ConnectionSet(ConnectionFields, Envelope):
    """A departure waits for an arrival. The newest `aircraft` connection of a flight replaces its others."""

    topic = topics.FLIGHTS
    type: Literal["connection_set"] = "connection_set"


class ConnectionRemoved(Envelope):
    """A departure no longer waits for an arrival."""

    topic = topics.FLIGHTS
    type: Literal["connection_removed"] = "connection_removed"
    kind: ConnectionKind
    arrival: Name
    departure: Name


class FlightDelayed(Envelope):
    """A flight is ready `minutes` after its scheduled time. Delays are not added up."""

    topic = topics.DELAYS
    type: Literal["flight_delayed"] = "flight_delayed"
    flight: Name
    minutes: Annotated[int, Field(ge=-limits.DURATION_MINUTES, le=limits.DURATION_MINUTES), WHOLE]
    cause: Text | None = None


class EarliestChanged(Envelope):
    """A flight is ready at `earliest`; with null it is delayed, and there is no estimate."""

    topic = topics.EARLIEST_TIMES
    type: Literal["earliest_changed"] = "earliest_changed"
    flight: Name
    earliest: Time | None
    suspension: Annotated[Literal["begins", "ends"] | None, _only("begins", "ends")] = left_out_when_null()
    """Flow control has suspended the flight, or no longer does. `earliest` then changes nothing: the flight's own
    estimates are kept, and count again once the suspension ends or a newer `window_set` comes."""


class CapacityChanged(CapacityFields, Envelope):
    """One more capacity rule. Rules are ordered by `time`, and the later wins."""

    topic = topics.CAPACITY
    type: Literal["capacity_changed"] = "capacity_changed"


class ProgramSet(Envelope):
    """Sets a programme, or wholly replaces the one of this name. Its rules hold beside all others."""

    topic = topics.CAPACITY
    type: Literal["program_set"] = "program_set"
    program: Name
    rules: Annotated[list[CapacityFields], Field(max_length=limits.RULES_PER_AIRPORT)] | None = left_out_when_null()
    ground_stops: Annotated[list[GroundStopFields], Field(max_length=limits.RULES_PER_AIRPORT)] | None = (
        left_out_when_null()
    )
    note: Text | None = left_out_when_null()
    """It stays with the programme."""


class ProgramEnded(Envelope):
    """Withdraws the programme of this name, or the `capacity_changed` with this id."""

    topic = topics.CAPACITY
    type: Literal["program_ended"] = "program_ended"
    program: Name


class SettingsChanged(PartialUpdate):
    """Changes the settings that it gives; null restores a default."""

    topic = topics.COMMANDS
    type: Literal["settings_changed"] = "settings_changed"
    flight_slip_minutes: Minutes | None = None
    total_slip_minutes: Minutes | None = None
    max_wait_seconds: Seconds | None = None
    freeze_minutes: Minutes | None = None
    max_overtake_minutes: Minutes | None = None
    absorb_minutes: Minutes | None = None
    airborne_weight: AirborneWeight | None = None
    max_airborne_minutes: Minutes | None = None
    movements_reported: bool | None = None
    taxi_out_minutes: Minutes | None = None
    taxi_in_minutes: Minutes | None = None
    policy: PolicyInEvent | None = None


class RescheduleRequested(Envelope):
    """Solve now, whatever the thresholds say."""

    topic = topics.COMMANDS
    type: Literal["reschedule_requested"] = "reschedule_requested"


class NoteAdded(Envelope):
    """A line for the activity log. It changes no plan."""

    topic = topics.COMMANDS
    type: Literal["note_added"] = "note_added"
    note: Annotated[Text, Field(min_length=1)]
    flight: Name | None = left_out_when_null()
    """The flight that it is about."""


class ClockTicked(Envelope):
    """Time has passed."""

    topic = topics.COMMANDS
    type: Literal["clock_ticked"] = "clock_ticked"


class ClockReset(Envelope):
    """Sets back a clock that was pushed ahead: to the wall clock, or where events drive it to this event's `time`."""

    topic = topics.COMMANDS
    type: Literal["clock_reset"] = "clock_reset"


class TradeOffered(Offer, Envelope):
    """An airline offers a trade. It stays open until it is accepted, withdrawn or expired."""

    topic = topics.OFFERS
    type: Literal["trade_offered"] = "trade_offered"


class TradeWithdrawn(Envelope):
    """An airline takes an open offer back."""

    topic = topics.OFFERS
    type: Literal["trade_withdrawn"] = "trade_withdrawn"
    offer: Name
    airline: Code


class PreferencesChanged(PartialUpdate):
    """Changes those of an airline's private trading preferences that it gives; null restores a default."""

    topic = topics.OFFERS
    type: Literal["preferences_changed"] = "preferences_changed"
    airline: Code
    policy: PolicyInEvent | None = None
    values: FlightValues | None = None
    up_window_minutes: Minutes | None = None
    down_window_minutes: Minutes | None = None
    auto_submit: bool | None = None


AnyEvent = (
    FlightScheduled
    | FlightFixed
    | FlightOperated
    | FlightLeftOrigin
    | FlightCancelled
    | WindowSet
    | FlightExempted
    | ConnectionSet
    | ConnectionRemoved
    | FlightDelayed
    | EarliestChanged
    | CapacityChanged
    | ProgramSet
    | ProgramEnded
    | SettingsChanged
    | RescheduleRequested
    | NoteAdded
    | ClockTicked
    | ClockReset
    | TradeOffered
    | TradeWithdrawn
    | PreferencesChanged
)
Event = Annotated[AnyEvent, Field(discriminator="type")]
EVENT_TYPES: dict[str, type[AnyEvent]] = {model.model_fields["type"].default: model for model in get_args(AnyEvent)}

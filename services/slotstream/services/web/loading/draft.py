"""The events that a load would send to one airport, and the rule by which a file gives way to other news.

A load is stamped with the present, so it would win over all that an airport knows. But the file may be older than that.
So it replaces only what is not known, or what an earlier load said. What a feed, an airline or a person has said
stands, unless the user overrules it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from pydantic import ValidationError

from slotstream.schemas.base import minute_of, time_of
from slotstream.schemas.errors import InputError, describe
from slotstream.schemas.events import AnyEvent, Event
from slotstream.services.core.records import Stamp
from slotstream.services.core.state import State
from slotstream.services.web.loading.models import LoadEffect
from slotstream.services.web.loading.reading import AirportInFile

_MARK = "-load-"


def is_of_a_load(event_id: str) -> bool:
    """Whether an event came from a file that was loaded."""
    return event_id.startswith("~") and _MARK in event_id


@dataclass
class LoadDraft:
    """`known` is the airport's stored state, and is only read."""

    file: AirportInFile
    known: State
    present: datetime
    reinstate: bool = False
    overrule: bool = False
    in_the_news: frozenset[str] = frozenset()
    """The flights of which news is on its way into `known`."""

    told: list[tuple[type[AnyEvent], dict[str, Any]]] = field(default_factory=list)
    ids: dict[str, str] = field(default_factory=dict)
    """For each of the file's flights that the airport will have, its id there."""
    effects: defaultdict[LoadEffect, list[str]] = field(default_factory=lambda: defaultdict(list))
    left_out: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """By cause, the flights or programmes concerned."""

    @property
    def now(self) -> int:
        """The present's minute."""
        return minute_of(self.present)

    def day_of(self, minute: int) -> date:
        """The airport's local date."""
        return time_of(minute).astimezone(self.file.zone).date()

    def tell(self, event_type: type[AnyEvent], **fields: Any) -> None:
        """Add an event. Of two about one fact, the later wins."""
        self.told.append((event_type, fields))

    def may_replace(self, stamp: Stamp | None) -> bool:
        """Whether the file wins over a fact with this stamp."""
        return self.overrule or stamp is None or is_of_a_load(stamp[1])

    def events(self, action: str, first_number: int, signature: Mapping[str, str | None]) -> list[Event]:
        """What was told, stamped with the present. The ids sort in that order."""
        stamped: list[Event] = []
        for number, (event_type, fields) in enumerate(self.told, first_number):
            envelope = {"id": f"{action}{_MARK}{number:06}", "airport": self.file.code, "time": self.present}
            try:
                stamped.append(event_type.model_validate({**fields, **envelope, **signature}))
            except ValidationError as error:
                clock = f"The clock at {self.file.code} shows {self.present:%Y-%m-%d}."
                raise InputError(f"{fields.get('flight', self.file.code)}: {describe(error)} {clock}") from None
        return stamped

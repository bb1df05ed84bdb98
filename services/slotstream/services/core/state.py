"""An airport's state, and how it is stored and restored."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from hashlib import blake2s
from typing import Any, Self, TypeVar

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from slotstream.schemas import limits
from slotstream.schemas.base import IGNORE_UNKNOWN, minute_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.history_records import DayRecord, LogRecord
from slotstream.services.core.journal import Inputs, NewerFormatError, PlanSummary, Suggested
from slotstream.services.core.records import (
    STATE_VERSION,
    AirlineRecord,
    Choice,
    Head,
    OfferRecord,
    ProgramRecord,
    RevisionRecord,
    RuleRecord,
    Seen,
    SuggestionRecord,
    Unsent,
)
from slotstream.services.core.tables import ConnectionTable, RecordTable, adapter_for
from slotstream.solver.situation import SolverStop

HEAD = "head"
_STORED_NAMES = {"connections": "links"}
_MOST_WARNINGS = 20
M = TypeVar("M", bound=BaseModel)


def key_of(*parts: object) -> str:
    """One key for several values, whatever text they hold."""
    return to_json(parts).decode()


def digest(*parts: object) -> str:
    """A short id that is the same whenever the journal is read again."""
    return blake2s(key_of(*parts).encode(), digest_size=8).hexdigest()


class State:
    """Everything that the planner knows of one airport."""

    def __init__(self, airport: str) -> None:
        self.head = Head(airport)
        self.flights = RecordTable[FlightRecord](FlightRecord, omit_defaults=True)
        self.connections = ConnectionTable()
        self.rules = RecordTable[RuleRecord](RuleRecord)
        self.programs = RecordTable[ProgramRecord](ProgramRecord)
        self.choices = RecordTable[Choice](Choice)
        self.airlines = RecordTable[AirlineRecord](AirlineRecord)
        self.open_offers = RecordTable[OfferRecord](OfferRecord)
        self.closed_offers = RecordTable[OfferRecord](OfferRecord)
        self.suggestions = RecordTable[SuggestionRecord](SuggestionRecord)
        self.revisions = RecordTable[RevisionRecord](RevisionRecord)
        self.outcomes = RecordTable[PlanSummary](PlanSummary)
        self.log = RecordTable[LogRecord](LogRecord)
        self.days = RecordTable[DayRecord](DayRecord, omit_defaults=True)
        self.seen = RecordTable[Seen](Seen)
        self.swept = RecordTable[str](str)
        """By table and key, as JSON: what retention has dropped since the clock jumped. Empty for what it added."""
        self.backlog = RecordTable[Inputs | Suggested](Inputs | Suggested)
        self.unsent = RecordTable[Unsent](Unsent)
        """What Kafka would not take yet. It is the worker's: the core neither reads nor writes it."""
        self.settings = Settings()
        self._minute: tuple[object, int] = (object(), 0)
        """The last clock that `now` was asked of, and its minute."""
        self.tables: dict[str, RecordTable[Any]] = {
            _STORED_NAMES.get(name, name): table for name, table in vars(self).items() if isinstance(table, RecordTable)
        }
        """By the name under which each is stored."""

    @property
    def clock(self) -> datetime:
        """The airport's clock, which the first entry sets."""
        assert self.head.clock is not None
        return self.head.clock

    @property
    def now(self) -> int:
        """The clock's minute."""
        if self._minute[0] is not self.head.clock:
            self._minute = self.clock, minute_of(self.clock)
        return self._minute[1]

    @property
    def frozen_until(self) -> int:
        """The last minute that the freeze covers."""
        return self.now + self.settings.freeze_minutes

    @property
    def outcome(self) -> PlanSummary:
        """What the last solve said of the plan."""
        return self.outcomes.get("last") or PlanSummary()

    @property
    def programs_in_force(self) -> list[ProgramRecord]:
        """In the order of their names."""
        return [self.programs[name] for name in sorted(self.programs) if self.programs[name].in_force]

    @property
    def ground_stops(self) -> list[SolverStop]:
        """Those of every programme in force."""
        return [stop for program in self.programs_in_force for stop in program.ground_stops]

    def warn(self, text: str) -> None:
        """Have the next revision tell the authority. Past a few warnings, only that there were more is told."""
        warnings = self.head.warnings
        if len(warnings) <= _MOST_WARNINGS and text not in warnings:
            warnings.append(text if len(warnings) < _MOST_WARNINGS else "There are more warnings like these.")

    def require_room(self, count: int, limit: int, what: str) -> None:
        """Raise `InputError` if the airport has as many of something as it may."""
        if count >= limit:
            raise InputError(
                f"{self.head.airport} already has {count} {what}, which is the limit. "
                f"Check the feed for made-up {what}, or send them nearer their day."
            )

    def admit_airline(self, code: str) -> AirlineRecord:
        """An airline's record, which is made if there is room for it."""
        if code not in self.airlines:
            self.require_room(len(self.airlines), limits.AIRLINES_PER_AIRPORT, "airlines")
            self.airlines[code] = AirlineRecord()
        return self.airlines[code]

    def preferences(self, airline: str) -> Preferences:
        """An airline's private trading preferences."""
        return chosen(Preferences, self.airlines[airline].preferences if airline in self.airlines else {})

    def records(self) -> dict[str, bytes]:
        """The whole state, as it is stored."""
        records = {f"{name}:{key}": table.encode(key) for name, table in self.tables.items() for key in table}
        return records | {HEAD: adapter_for(Head).dump_json(self.head)}

    def take_changes(self) -> dict[str, bytes | None]:
        """The records that changed since the last call; None for one that is gone."""
        changes: dict[str, bytes | None] = {HEAD: adapter_for(Head).dump_json(self.head)}
        for name, table in self.tables.items():
            changes.update((f"{name}:{key}", table.encode(key) if key in table else None) for key in table.changed)
        self.forget_changes()
        return changes

    def forget_changes(self) -> None:
        """Stop counting any record as changed."""
        for table in self.tables.values():
            table.changed.clear()

    @classmethod
    def restore(cls, records: Mapping[str, bytes]) -> Self:
        """The state that `records` holds. Raises `NewerFormatError` for a later release's."""
        head = from_json(records[HEAD])
        if head["version"] > STATE_VERSION:
            raise NewerFormatError(f"The stored state of {head.get('airport')}", head["version"], STATE_VERSION)
        state = cls(head["airport"])
        state.head = adapter_for(Head).validate_json(records[HEAD])
        state.head.version = STATE_VERSION  # Each version so far only adds fields, which have defaults.
        for field, raw in records.items():
            name, _, key = field.partition(":")
            if name in state.tables:
                state.tables[name].load(key, raw)
        state.settings = chosen(Settings, state.choices)
        return state


def chosen(model: type[M], choices: Mapping[str, Choice]) -> M:
    """The settings or preferences that result from `choices`."""
    values = {name: choice.value for name, choice in choices.items() if choice.value is not None}
    return model.model_validate(values, context=IGNORE_UNKNOWN)

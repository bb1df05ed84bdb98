"""An airport's state, as tables of records that know which of them must be stored again."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from functools import cache
from typing import Any, Generic, Self, TypeVar

from pydantic import BaseModel, TypeAdapter
from pydantic_core import from_json, to_json

from slotstream.schemas.base import IGNORE_UNKNOWN, minute_of
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core.journal import Inputs, NewerFormatError, PlanSummary, Suggested
from slotstream.services.core.records import (
    STATE_VERSION,
    AirlineRecord,
    Choice,
    ConnectionRecord,
    FlightRecord,
    Head,
    OfferRecord,
    RevisionRecord,
    RuleRecord,
    Seen,
    SuggestionRecord,
)

HEAD = "head"
_STORED_NAMES = {"connections": "links"}
_MOST_WARNINGS = 20
R = TypeVar("R")
M = TypeVar("M", bound=BaseModel)


@cache
def _adapter(record_type: Any) -> TypeAdapter[Any]:
    return TypeAdapter(record_type)


def key_of(*parts: object) -> str:
    """One key for several values, whatever text they hold."""
    return to_json(parts).decode()


class RecordTable(dict[str, R], Generic[R]):
    """Records by key. Assign a record again after changing it, and it will be stored.

    A restored table has another order than the original, so sort wherever order shows.
    """

    def __init__(self, record_type: Any) -> None:
        self.record_type = record_type
        self.changed: set[str] = set()
        self.marked: set[str] = set()
        """The keys of the records that a cache was made from. Writing or deleting one takes its mark away."""
        self.derived: dict[str, Any] = {}
        """What has been worked out from single records. Writing or deleting one drops its entry."""

    def __setitem__(self, key: str, record: R) -> None:
        super().__setitem__(key, record)
        self.changed.add(key)
        self.marked.discard(key)
        self.derived.pop(key, None)

    def __delitem__(self, key: str) -> None:
        super().__delitem__(key)
        self.changed.add(key)
        self.marked.discard(key)
        self.derived.pop(key, None)

    def encode(self, key: str) -> bytes:
        """One record as it is stored."""
        return _adapter(self.record_type).dump_json(self[key])

    def load(self, key: str, raw: bytes) -> None:
        """Take one stored record, without counting it as changed."""
        super().__setitem__(key, _adapter(self.record_type).validate_json(raw))


class State:
    """Everything that the planner knows of one airport."""

    def __init__(self, airport: str) -> None:
        self.head = Head(airport)
        self.flights = RecordTable[FlightRecord](FlightRecord)
        self.connections = RecordTable[ConnectionRecord](ConnectionRecord)
        self.rules = RecordTable[RuleRecord](RuleRecord)
        self.choices = RecordTable[Choice](Choice)
        self.airlines = RecordTable[AirlineRecord](AirlineRecord)
        self.open_offers = RecordTable[OfferRecord](OfferRecord)
        self.closed_offers = RecordTable[OfferRecord](OfferRecord)
        self.suggestions = RecordTable[SuggestionRecord](SuggestionRecord)
        self.revisions = RecordTable[RevisionRecord](RevisionRecord)
        self.outcomes = RecordTable[PlanSummary](PlanSummary)
        self.seen = RecordTable[Seen](Seen)
        self.backlog = RecordTable[Inputs | Suggested](Inputs | Suggested)
        self.settings = Settings()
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
        return minute_of(self.clock)

    @property
    def frozen_until(self) -> int:
        """The last minute that the freeze covers."""
        return self.now + self.settings.freeze_minutes

    @property
    def outcome(self) -> PlanSummary:
        """What the last solve said of the plan."""
        return self.outcomes.get("last") or PlanSummary()

    def warn(self, text: str) -> None:
        """Have the next revision tell the authority. Past a few warnings, only that there were more is told."""
        warnings = self.head.warnings
        if len(warnings) <= _MOST_WARNINGS and text not in warnings:
            warnings.append(text if len(warnings) < _MOST_WARNINGS else "There are more warnings like these.")

    def preferences(self, airline: str) -> Preferences:
        """An airline's private trading preferences."""
        return chosen(Preferences, self.airlines[airline].preferences if airline in self.airlines else {})

    def records(self) -> dict[str, bytes]:
        """The whole state, as it is stored."""
        records = {f"{name}:{key}": table.encode(key) for name, table in self.tables.items() for key in table}
        return records | {HEAD: _adapter(Head).dump_json(self.head)}

    def take_changes(self) -> dict[str, bytes | None]:
        """The records that changed since the last call; None for one that is gone."""
        changes: dict[str, bytes | None] = {HEAD: _adapter(Head).dump_json(self.head)}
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
        state.head = _adapter(Head).validate_json(records[HEAD])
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

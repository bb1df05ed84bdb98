"""Tables of records that know which of them must be stored again."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter

from slotstream.services.core.records import ConnectionRecord

R = TypeVar("R")


@cache
def adapter_for(record_type: Any) -> TypeAdapter[Any]:
    """What writes and reads one type of record."""
    return TypeAdapter(record_type)


class RecordTable(dict[str, R], Generic[R]):
    """Records by key. Assign a record again after changing it, and it will be stored.

    A restored table has another order than the original, so sort wherever order shows.
    """

    def __init__(self, record_type: Any, *, omit_defaults: bool = False) -> None:
        self.record_type, self._omit_defaults = record_type, omit_defaults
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
        return adapter_for(self.record_type).dump_json(self[key], exclude_defaults=self._omit_defaults)

    def load(self, key: str, raw: bytes) -> None:
        """Take one stored record, without counting it as changed."""
        super().__setitem__(key, adapter_for(self.record_type).validate_json(raw))


class ConnectionTable(RecordTable[ConnectionRecord]):
    """It also finds the connections of one flight, from an index that it makes when it is first asked."""

    def __init__(self) -> None:
        super().__init__(ConnectionRecord, omit_defaults=True)
        self._by_flight: dict[str, dict[str, ConnectionRecord]] | None = None
        self.writes = 0
        """It rises whenever a record is written or deleted."""

    def __setitem__(self, key: str, record: ConnectionRecord) -> None:
        super().__setitem__(key, record)
        self.writes += 1
        if self._by_flight is not None:
            _index(self._by_flight, key, record)

    def __delitem__(self, key: str) -> None:
        super().__delitem__(key)
        self.writes += 1
        self._by_flight = None  # Only the hourly sweep deletes any.

    def of(self, flight_id: str) -> Mapping[str, ConnectionRecord]:
        """Those that a flight is an end of, by key."""
        if (by_flight := self._by_flight) is None:
            by_flight = {}
            for key, record in self.items():
                _index(by_flight, key, record)
            self._by_flight = by_flight
        return by_flight.get(flight_id, {})

    def aircraft_of(self, flight_id: str) -> list[ConnectionRecord]:
        """Those of its `aircraft` connections that hold, in the order of their keys."""
        return [each for _, each in sorted(self.of(flight_id).items()) if each.kind == "aircraft" and each.holds]


def _index(by_flight: dict[str, dict[str, ConnectionRecord]], key: str, record: ConnectionRecord) -> None:
    for name in (record.arrival, record.departure):
        by_flight.setdefault(name, {})[key] = record

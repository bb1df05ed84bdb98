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
        return adapter_for(self.record_type).dump_json(self[key])

    def load(self, key: str, raw: bytes) -> None:
        """Take one stored record, without counting it as changed."""
        super().__setitem__(key, adapter_for(self.record_type).validate_json(raw))


class ConnectionTable(RecordTable[ConnectionRecord]):
    """It also finds the connections of one flight, without a search."""

    def __init__(self) -> None:
        super().__init__(ConnectionRecord)
        self._by_flight: dict[str, dict[str, ConnectionRecord]] = {}

    def __setitem__(self, key: str, record: ConnectionRecord) -> None:
        super().__setitem__(key, record)
        self._index(key)

    def __delitem__(self, key: str) -> None:
        for name in {self[key].arrival, self[key].departure}:
            del self._by_flight[name][key]
            if not self._by_flight[name]:
                del self._by_flight[name]
        super().__delitem__(key)

    def load(self, key: str, raw: bytes) -> None:
        super().load(key, raw)
        self._index(key)

    def of(self, flight_id: str) -> Mapping[str, ConnectionRecord]:
        """Those that a flight is an end of, by key."""
        return self._by_flight.get(flight_id, {})

    def _index(self, key: str) -> None:
        for name in (self[key].arrival, self[key].departure):
            self._by_flight.setdefault(name, {})[key] = self[key]

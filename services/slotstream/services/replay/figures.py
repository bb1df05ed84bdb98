"""Sums up what was published, as a subscriber sees it."""

from __future__ import annotations

from collections import Counter, defaultdict
from datetime import datetime
from typing import Any

from pydantic_core import from_json

from slotstream.schemas import topics


class PublishedFigures:
    """Takes messages from any topic, and counts each once."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._revisions: dict[str, int] = {}
        self._flights: dict[tuple[str, str], dict[str, Any]] = {}
        self._trades: set[tuple[str, str]] = set()

    def add(self, topic: str, value: bytes) -> None:
        """Take one published message."""
        if topic == topics.SCHEDULE_AUTHORITY:
            self._add_revision(from_json(value))
        elif topic.startswith(topics.airline_trades("")):
            message = from_json(value)
            self._trades.add((message["type"], message["id"]))
        elif topic == topics.REJECTED:
            self._counts["rejected"] += 1

    def figures(self) -> dict[str, float]:
        """The counts so far, and the delay in minutes of each flight's last published time."""
        delays: dict[str, list[int]] = defaultdict(list)
        for flight in self._flights.values():
            if flight["time"]:
                delays[flight["airline"]].append(max(0, _minutes_between(flight["scheduled"], flight["time"])))
        every = [minutes for each in delays.values() for minutes in each]
        trades = Counter(kind for kind, _ in self._trades)
        return {
            "flights": len(every),
            "without_slot": sum(flight["reason"] == "no_capacity" for flight in self._flights.values()),
            "total_delay": sum(every),
            "average_delay": _mean(every),
            "max_delay": max(every, default=0),
            **{name: self._counts[name] for name in ("revisions", "changes", "change_minutes", "rejected")},
            "trades_suggested": trades["trade_suggested"],
            "trades_accepted": trades["trade_accepted"],
            **{f"average_delay_{airline}": _mean(each) for airline, each in sorted(delays.items())},
        }

    def _add_revision(self, revision: dict[str, Any]) -> None:
        airport = revision["airport"]
        if revision["revision"] <= self._revisions.get(airport, 0):
            return
        self._revisions[airport] = revision["revision"]
        self._counts["revisions"] += 1
        for change in revision["changes"]:
            before = self._flights.get((airport, change["flight"]), {}).get("time")
            if before and change["time"] and before != change["time"]:
                self._counts["changes"] += 1
                self._counts["change_minutes"] += abs(_minutes_between(before, change["time"]))
            self._flights[airport, change["flight"]] = change


def _minutes_between(first: str, second: str) -> int:
    return round((datetime.fromisoformat(second) - datetime.fromisoformat(first)).total_seconds() / 60)


def _mean(values: list[int]) -> float:
    return round(sum(values) / len(values), 2) if values else 0

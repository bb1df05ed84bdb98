"""Sums up what was published, as a subscriber sees it."""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from typing import Any

from pydantic_core import from_json

from slotstream.schemas import topics
from slotstream.schemas.base import minute_of
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import SolverFlight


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
        slotted = [_as_solver_flight(change) for change in self._flights.values() if change["time"]]
        overall, airlines = Scorecard.of_published(slotted).measure(names=("total_delay", "average_delay", "max_delay"))
        trades = Counter(kind for kind, _ in self._trades)
        return {
            "flights": len(slotted),
            "without_slot": sum(
                not flight["time"] and flight["reason"] != "cancelled" for flight in self._flights.values()
            ),
            "total_delay": round(overall["total_delay"]),
            "average_delay": round(overall["average_delay"], 2),
            "max_delay": round(overall["max_delay"]),
            **{name: self._counts[name] for name in ("revisions", "changes", "change_minutes", "rejected")},
            "trades_suggested": trades["trade_suggested"],
            "trades_accepted": trades["trade_accepted"],
            **{f"average_delay_{airline}": round(own["average_delay"], 2) for airline, own in airlines.items()},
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
                self._counts["change_minutes"] += abs(_minute(change["time"]) - _minute(before))
            self._flights[airport, change["flight"]] = change


def _as_solver_flight(change: dict[str, Any]) -> SolverFlight:
    due, slot = _minute(change["scheduled"]), _minute(change["time"])
    return SolverFlight(change["flight"], change["airline"], change["kind"], due, due, published=slot)


def _minute(text: str) -> int:
    return minute_of(datetime.fromisoformat(text))

"""Sums up what was published, as a subscriber sees it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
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
        self._last_slots: dict[tuple[str, str], str] = {}
        self._revised_at: dict[str, str] = {}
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

    def figures(self, others: Iterable[PublishedFigures] = ()) -> dict[str, float]:
        """The counts so far, and the delay in minutes of each flight's last published time.

        A flight without a slot counts as going no sooner than its last slot, its airport's last revision, or its slot
        in any of the `others`, which are plays of the same recording.
        """
        runs = [self, *others]
        flights = [
            _as_solver_flight(change, None if change["time"] else self._at_best(key, runs))
            for key, change in self._flights.items()
            if change["reason"] != "cancelled"
        ]
        overall, airlines = Scorecard.of_published(flights).measure(names=("total_delay", "average_delay", "max_delay"))
        trades = Counter(kind for kind, _ in self._trades)
        return {
            "flights": len(flights) - round(overall["without_slot"]),
            "without_slot": round(overall["without_slot"]),
            "total_delay": round(overall["total_delay"]),
            "average_delay": round(overall["average_delay"], 2),
            "max_delay": round(overall["max_delay"]),
            **{name: self._counts[name] for name in ("revisions", "changes", "change_minutes", "rejected")},
            "trades_suggested": trades["trade_suggested"],
            "trades_accepted": trades["trade_accepted"],
            **{f"average_delay_{airline}": round(own["average_delay"], 2) for airline, own in airlines.items()},
        }

    def _at_best(self, flight: tuple[str, str], runs: list[PublishedFigures]) -> int:
        slots = [self._last_slots.get(flight), *(run._flights.get(flight, {}).get("time") for run in runs)]
        return max(map(_minute, filter(None, [self._revised_at[flight[0]], *slots])))

    def _add_revision(self, revision: dict[str, Any]) -> None:
        airport = revision["airport"]
        if revision["revision"] <= self._revisions.get(airport, 0):
            return
        self._revisions[airport] = revision["revision"]
        self._revised_at[airport] = revision["time"]
        self._counts["revisions"] += 1
        for change in revision["changes"]:
            before = self._flights.get((airport, change["flight"]), {}).get("time")
            if before and change["time"] and before != change["time"]:
                self._counts["changes"] += 1
                self._counts["change_minutes"] += abs(_minute(change["time"]) - _minute(before))
            self._flights[airport, change["flight"]] = change
            if slot := change["time"] or change["was"]:
                self._last_slots[airport, change["flight"]] = slot


def _as_solver_flight(change: dict[str, Any], lost_slot: int | None) -> SolverFlight:
    due, slot = _minute(change["scheduled"]), _minute(change["time"]) if change["time"] else None
    return SolverFlight(
        change["flight"], change["airline"], change["kind"], due, due, published=slot, lost_slot=lost_slot
    )


def _minute(text: str) -> int:
    return minute_of(datetime.fromisoformat(text))

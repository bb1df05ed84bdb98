"""Tells the demo's day in a few lines, from the news that is sent and the messages that are published.

Each change of the hub's capacity opens a chapter. What came of it is told a little later by the day's clock, once the
linked airports have agreed. Delay is counted at each leg's arrival, so that a leg counts once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from slotstream.schemas.events import CapacityChanged, Event, FlightScheduled
from slotstream.schemas.messages import Change, Message, Rejected, ScheduleRevised, TradeAccepted
from slotstream.services.flight_ids import parts_of
from slotstream.services.tabular.notes import counted
from slotstream.services.zones import zone_of

SETTLING = timedelta(minutes=10)
NOTABLE_MINUTES = 15
"""A shorter wait, or a trade that gains less, is left out of the story."""
_MINUTE = timedelta(minutes=1)


class StoryLine(NamedTuple):
    clock: str
    """The hub's local time; empty where the line goes on from the one before."""
    topic: str
    text: str


class DemoStory:
    """For a recording that starts with its timetable, and in which only the hub's capacity changes."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._legs = {each.flight: each for each in events if isinstance(each, FlightScheduled)}
        chapters: defaultdict[datetime, list[CapacityChanged]] = defaultdict(list)
        for rule in (each for each in events if isinstance(each, CapacityChanged)):
            chapters[rule.time].append(rule)
        self._chapters = sorted(chapters.values(), key=lambda rules: rules[0].time)
        self._hub = self._chapters[0][0].airport
        self._zone = zone_of(self._hub) or UTC
        self._rates: list[int] = []
        self._outcome_due: datetime | None = None
        self._delay_before = self._held_before = 0
        self._now = self._chapters[0][0].time
        self._plan: dict[tuple[str, str], Change] = {}
        self._revisions: dict[str, int] = {}
        self._airborne_minutes = 0.0
        self._trades: set[str] = set()
        self._has_told_trade = False

    @property
    def clock(self) -> str:
        """The hub's local time, as far as the day has been published."""
        return self._local(self._now)

    def read(self, message: Message) -> list[StoryLine]:
        """What there is to tell, now that this is published."""
        if isinstance(message, Rejected):
            return [StoryLine("", "Rejected", message.reason)]
        lines = list(self._run_clock_to(message.time))
        if isinstance(message, ScheduleRevised) and message.revision > self._revisions.get(message.airport, 0):
            self._revisions[message.airport] = message.revision
            self._plan |= {(message.airport, change.flight): change for change in message.changes}
            if message.airport == self._hub:
                self._airborne_minutes = (message.measures or {}).get("airborne_delay", 0)
        elif isinstance(message, TradeAccepted):
            self._trades.add(message.id)
            if not (self._has_told_trade or self._outcome_due) and _gain_minutes(message.up) >= NOTABLE_MINUTES:
                self._has_told_trade = True
                lines.append(self._trade(message))
        return lines

    def ending(self) -> list[StoryLine]:
        """What is left to tell when all is published."""
        flown = [each for each in self._plan.values() if each.kind == "arrival" and each.time]
        cancelled = {each.flight for each in self._plan.values() if each.reason == "cancelled"}
        text = (
            f"{counted(len(flown), 'flight')} flew, {self._total_delay() / max(1, len(flown)):.0f} minutes late on "
            f"average, and {len(cancelled)} were cancelled. Waiting in the air came to "
            f"{counted(round(self._airborne_minutes), 'minute')} in all. "
            f"The airlines made {counted(len(self._trades), 'trade')}."
        )
        last = max((each.time for each in flown if each.time), default=self._now)
        return [*self._outcome(), StoryLine(self._local(last), "The day", text)]

    def _run_clock_to(self, moment: datetime) -> Iterator[StoryLine]:
        if self._outcome_due and moment >= self._outcome_due:
            yield from self._outcome()
        while self._chapters and self._chapters[0][0].time <= moment:
            yield from self._outcome()
            yield self._open_chapter(self._chapters.pop(0))
        self._now = max(self._now, moment)

    def _open_chapter(self, rules: list[CapacityChanged]) -> StoryLine:
        rule, clock = rules[0], self._local(rules[0].time)
        room = " and ".join(f"{each.per_hour} {each.kind}s" for each in rules) + " an hour"
        self._rates.append(rule.per_hour or 0)
        if len(self._rates) == 1:
            spokes = {leg.origin for leg in self._legs.values()} - {self._hub}
            text = f"{counted(len(self._legs), 'flight')} link {self._hub} and {counted(len(spokes), 'spoke')}."
            return StoryLine(
                clock, "Timetable", f"{text} {self._hub} can take {room}. All times are local to {self._hub}."
            )
        self._now, self._outcome_due = max(self._now, rule.time), rule.time + SETTLING
        self._delay_before, self._held_before = self._total_delay(), len(self._holds())
        start, end = self._local(rule.start), self._local(rule.end)
        if self._is_easing():
            return StoryLine(clock, "Clearing", f"The storm will end at {start}, not {end}: back to {room}.")
        if len(self._rates) == 2:
            return StoryLine(clock, "Storm", f"From {start} to {end}, {self._hub} will take only {room}.")
        return StoryLine(clock, "Storm", f"It worsens. From {start}, only {room}.")

    def _is_easing(self) -> bool:
        return self._rates[-1] > self._rates[-2]

    def _outcome(self) -> Iterator[StoryLine]:
        if self._outcome_due is None:
            return
        self._outcome_due, holds = None, self._holds()
        delay = f"from {self._delay_before / 60:,.0f} to {self._total_delay() / 60:,.0f} hours"
        if self._is_easing():
            still = f"Flights held on the ground fall from {self._held_before} to {len(holds)}"
            yield StoryLine("", "Recovery", f"{still}, and the day's delay {delay}.")
            return
        if holds:
            longest = max(holds, key=self._minutes_held)
            yield StoryLine(
                "",
                "Holds",
                f"{counted(len(holds), 'flight')} will wait on the ground, not in the air. {_name(longest.flight)} "
                f"leaves {self._legs[longest.flight].origin} at {self._local(longest.release)}, "
                f"{self._minutes_held(longest)} minutes late.",
            )
        yield StoryLine("", "Knock-on", f"{self._knock_on()}The day's delay goes {delay}.")

    def _holds(self) -> list[Change]:
        at_hub = (change for (airport, _), change in self._plan.items() if airport == self._hub)
        return [change for change in at_hub if change.release and change.release > self._now]

    def _minutes_held(self, arrival: Change) -> int:
        assert arrival.release is not None
        return (arrival.release - arrival.scheduled) // _MINUTE + (self._legs[arrival.flight].block_minutes or 0)

    def _knock_on(self) -> str:
        waiting = [
            (_delay(change), airport, change.flight)
            for (airport, _), change in self._plan.items()
            if airport != self._hub and change.reason == "aircraft" and change.time and change.time > self._now
            if _delay(change) >= NOTABLE_MINUTES
        ]
        if not waiting:
            return ""
        minutes, airport, flight = max(waiting)
        spokes = counted(len({each for _, each, _ in waiting}), "spoke")
        return (
            f"{counted(len(waiting), 'departure')} at {spokes} will wait for late aircraft: "
            f"{_name(flight)} at {airport} for {minutes} minutes. "
        )

    def _trade(self, trade: TradeAccepted) -> StoryLine:
        up, down = (
            f"{_name(each.flight)} from {self._local(each.was)} to {self._local(each.time)}"
            for each in (trade.up, trade.down)
        )
        return StoryLine(self._local(trade.time), "Trade", f"{trade.airline} moves {up}, and in return {down}.")

    def _total_delay(self) -> int:
        return sum(_delay(change) for change in self._plan.values() if change.kind == "arrival")

    def _local(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(self._zone):%H:%M}" if moment else "none"


def _delay(change: Change) -> int:
    return max(0, (change.time - change.scheduled) // _MINUTE) if change.time else 0


def _gain_minutes(change: Change) -> int:
    return (change.was - change.time) // _MINUTE if change.was and change.time else 0


def _name(flight: str) -> str:
    parts = parts_of(flight)
    return parts.name if parts else flight

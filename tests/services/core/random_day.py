"""Small random days at one airport, with every kind of news. A seed gives the same day again."""

import random

from tests.services.core.network import clock_of, minute
from tests.services.core.room import (
    arrival,
    at,
    cancelled,
    connection,
    delayed,
    ended,
    exempt,
    flight,
    inbound,
    pinned,
    program,
    rate,
    ready,
    rule,
    stop,
    window,
)

FIRST_SLOT = minute("09:00")
SCOPES = [{"airlines": ["QA"]}, {"origins": ["BGO"]}, {"destinations": ["TRD", "SVG"]}, {"tags": ["north"]}]
PROGRAMS = ("snow", "wind")


class RandomDay:
    """Some aircraft that turn round within two hours, on a runway that is too small for them."""

    def __init__(self, seed, aircraft=7):
        self.draw = draw = random.Random(seed)
        self.listings, self.timetable = {}, [rate(draw.choice([5, 7, 12]), kind) for kind in ("arrival", "departure")]
        if draw.random() < 0.3:
            self.timetable.append(rate(draw.choice([12, 15, 60]), "total"))
        for number in range(aircraft):
            code, lands = draw.choice(["QA", "QA", "QB", "QC"]), FIRST_SLOT + draw.randint(0, 50)
            names, more = (f"{code}{number}-in", f"{code}{number}-out"), {"tail": f"LN-{number}"}
            coming = inbound(names[0], clock_of(lands), draw.randint(30, 70))
            coming = coming if draw.random() < 0.7 else arrival(names[0], clock_of(lands))
            route = {"destination": draw.choice(["TRD", "SVG", "BOO"]), "tags": [draw.choice(["north", "south"])]}
            going = flight(names[1], clock_of(lands + draw.randint(30, 50))) | route
            self.listings |= {names[0]: coming | more, names[1]: going | more}
            self.timetable += [coming | more, going | more, *([connection(*names, 25)] if draw.random() < 0.7 else [])]

    def _clock(self, earliest=0, latest=130):
        return clock_of(FIRST_SLOT + self.draw.randint(earliest, latest))

    def _span(self):
        start = FIRST_SLOT + self.draw.randint(-40, 90)
        return clock_of(start), clock_of(start + self.draw.randint(5, 70)) if self.draw.random() < 0.85 else None

    def _rule(self):
        (start, end), draw = self._span(), self.draw
        only, kind = draw.choice([None, None, *SCOPES]), draw.choice(["arrival", "departure", "total"])
        return rule(draw.choice([0, 2, 3, 4, 7, 9]), kind, only, start=start, end=end)

    def program(self, name):
        draw = self.draw
        stops = [stop(*self._span(), **draw.choice([{}, SCOPES[0]])) for _ in range(draw.choice([0, 1, 1, 2]))]
        return program(name, *(self._rule() for _ in range(draw.randint(0, 3))), stops=stops)

    def news(self, now):
        """One event that could be told at this minute."""
        draw, names = self.draw, list(self.listings)
        name, landing, leaving = draw.choice(names), draw.choice(names[::2]), draw.choice(names[1::2])
        own = draw.choice([{}, {"sender": name[:2]}])
        opens = FIRST_SLOT + draw.randint(0, 130)
        ends = {"arrival": landing, "departure": leaving}
        return draw.choice(
            [
                *[delayed(name, draw.randint(-10, 90))] * 3,
                ready(name, draw.choice([None, self._clock(), self._clock()])),
                cancelled(name),
                self.listings[name] | own,
                self.listings[name] | {"scheduled": at(self._clock(), draw.choice([1, 1, 1, 2]))} | own,
                self.listings[name] | {"tail": f"LN-{draw.randrange(3)}", "passengers": draw.randrange(300)} | own,
                pinned(name, draw.choice([None, self._clock()])),
                pinned(name, draw.choice([None, clock_of(now)]), "operated"),
                connection(landing, leaving, 25) | draw.choice([{}, {"sender": landing[:2]}]),
                connection(landing, leaving, 20, "passenger", max_hold_minutes=15),
                {"type": "connection_removed", "kind": "aircraft", **ends},
                *[window(name, *(draw.choice([None, *[clock_of(opens + each)] * 3]) for each in (0, 15)))] * 2,
                *[exempt(name, draw.random() < 0.8)] * 2,
                *[self.program(draw.choice(PROGRAMS))] * 2,
                ended(draw.choice([*PROGRAMS, "cut1", "cut2"])),
                {"type": "capacity_changed", **self._rule()},
            ]
        )

    def story(self, count):
        """Pairs of a clock time and an event. The first two capacity rules among them have ids that can be ended."""
        now, cuts = FIRST_SLOT - 100, ["cut2", "cut1"]
        for _ in range(count):
            now += self.draw.randint(0, 360 // count)
            event = self.news(now)
            yield clock_of(now), event | ({"id": cuts.pop()} if event["type"] == "capacity_changed" and cuts else {})

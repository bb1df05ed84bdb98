"""The rules, programmes and rates in force, as the API gives them."""

from tests.servers.processes import wait_until
from tests.services.web.room import at, scheduled


def rate(per_hour, start=None, end=None, kind="arrival", **more):
    return {"kind": kind, "per_hour": per_hour, "start": start and at(start), "end": end and at(end), **more}


def ordinary(name, *arguments, **more):
    return {"type": "capacity_changed", "id": name, **rate(*arguments, **more)}


def programme(name, *rules, **more):
    return {"type": "program_set", "program": name, "rules": list(rules), **more}


def in_force(airport, condition=bool, role="authority"):
    """The airport's capacity, once it meets the condition."""
    wait_until(lambda: condition(airport.get("capacity", role).json()), lambda: airport.get("capacity", role).text)
    return airport.get("capacity", role).json()


def names(capacity):
    return [each["id"] for each in capacity["rules"]] + [each["program"] for each in capacity["programs"]]


def steps(capacity, kind):
    own = (each for each in capacity["rates"] if each["kind"] == kind)
    return [(*(each[side] and each[side][11:16] for side in ("start", "end")), each["per_hour"]) for each in own]


def test_a_rule_is_listed_only_while_it_has_a_minute_to_come_that_no_later_rule_took(room):
    rules = [
        ordinary("a-always", 30),
        ordinary("b-over", 5, "06:00", "08:00", kind="departure"),
        ordinary("c-morning", 20, "07:00", "12:00"),
        ordinary("d-afternoon", 25, "12:00"),
        ordinary("e-noon", 10, "11:00", "13:00"),
        ordinary("f-one-airline", 2, only={"airlines": ["KA"]}),
    ]
    airport = room.airport([*rules, scheduled("KA1", "10:00")])
    capacity = in_force(airport, lambda capacity: "f-one-airline" in names(capacity))
    assert names(capacity) == ["c-morning", "d-afternoon", "e-noon", "f-one-airline"]
    assert steps(capacity, "arrival") == [("07:00", "11:00", 20), ("11:00", "13:00", 10), ("13:00", None, 25)]

    airport.send({"type": "program_ended", "program": "d-afternoon"})
    capacity = in_force(airport, lambda capacity: "d-afternoon" not in names(capacity))
    assert names(capacity) == ["a-always", "c-morning", "e-noon", "f-one-airline"]
    assert airport.get("view").json()["capacity"] == capacity


def test_the_rates_are_the_lowest_that_hold_and_a_programme_is_whole_until_its_last_part_is_over(room):
    airport = room.airport([ordinary("usual", 30), scheduled("KA1", "10:00")])
    window = {"kind": "total", "limit": 2, "window_minutes": 5, "start": at("10:00"), "end": at("12:00")}
    snow = [rate(12, "06:00", "07:00"), rate(40, "09:00", "10:00"), rate(18, "10:00", "11:00"), window]
    airport.send([programme("over", rate(1, "06:00", "07:00")), programme("snow", *snow)])
    capacity = in_force(airport, lambda capacity: capacity["programs"])

    assert [(each["program"], len(each["rules"])) for each in capacity["programs"]] == [("snow", 4)]
    assert steps(capacity, "arrival") == [
        ("07:00", "10:00", 30),
        ("10:00", "11:00", 18),
        ("11:00", "12:00", 24),
        ("12:00", None, 30),
    ]
    assert steps(capacity, "departure") == steps(capacity, "total") == [("10:00", "12:00", 24)]


def test_an_airline_is_shown_no_note_and_nothing_of_another_airline(room):
    airport = room.airport([ordinary("for-kb", 2, only={"airlines": ["KB"]}), scheduled("KA1", "10:00")])
    both, other = {"airlines": ["ka", "KB"], "tags": ["west"]}, {"airlines": ["KB"]}
    stops = [{"start": at("09:00"), "only": other}]
    airport.send(
        [
            programme("only for them", ground_stops=stops),
            programme(
                "shared", rate(3, only=both), rate(1, only=other), ground_stops=stops, note="KB is short of crew"
            ),
        ]
    )
    whole = in_force(airport, lambda capacity: len(names(capacity)) == 3)
    assert whole["programs"][1]["note"] == "KB is short of crew"

    own = airport.get("capacity", "KA")
    assert names(own.json()) == ["shared"]
    assert [each["only"] for each in own.json()["programs"][0]["rules"]] == [{"airlines": ["KA"], "tags": ["west"]}]
    assert "KB" not in own.text
    assert airport.get("view", "KA").json()["capacity"] == own.json()
    assert airport.get("settings", "KA").status_code == 403

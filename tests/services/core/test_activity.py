"""What the activity log holds, who reads what of it, and the figures that outlast a day's flights."""

from datetime import date

from slotstream.services.core import activity, days
from slotstream.services.core.airport import Airport
from slotstream.services.web.after_action import after_action
from tests.services.core.desk import Desk
from tests.services.core.room import (
    TICK,
    Room,
    arrival,
    at,
    cancelled,
    connection,
    delayed,
    ended,
    exempt,
    flight,
    note,
    offer,
    program,
    rate,
    ready,
    rule,
    settings,
    stop,
    window,
)

DAY = [flight("QA1", "12:00"), flight("QA2", "12:00"), flight("QB1", "12:00"), arrival("QB2", "11:00")]


def test_a_feeds_rates_are_logged_and_its_news_of_flights_is_not():
    room = Room(*DAY, rate(6), delayed("QA1", 10) | {"sender": "feed"}, cancelled("QB1"))
    assert [(each.who, each.lines) for each in Desk(room).log] == [
        ("Feed", ["Rate set: departures 6 an hour with no end"])
    ]


def test_each_entry_says_in_words_what_was_done():
    desk = Desk(Room(*DAY))
    grid = [rule(per_hour, start=f"{hour}:00", end=f"{hour + 1}:00") for hour, per_hour in ((10, 6), (11, 0), (12, 0))]
    said = {
        "QA1 ready at Sat 2 May 01:00": ready("QA1", "01:00") | {"earliest": at("01:00", day=2)},
        "QA1 ready 20 min late (hail)": delayed("QA1", 20) | {"cause": "hail"},
        "QA1 given a window: not before 12:05, not after 12:20": window("QA1", "12:05", "12:20"),
        "QB1 waits for the aircraft of QB2 (30 min)": connection("QB2", "QB1", 30),
        "Settings: freeze 5 min, movements reported on, policy default": settings(
            freeze_minutes=5, policy=None, movements_reported=True
        ),
        "Programme “snow” set: departures 6 an hour from 10:00, closed from 11:00, until 13:00; "
        "ground stop for flights from BGO from 09:00 with no end": program(
            "snow", *grid, stops=[stop("09:00", origins=["BGO"])]
        ),
        "Programme “snow” ended": ended("snow"),
        "Rate set: arrivals of QA 4 an hour until 18:00": rate(4, "arrival", {"airlines": ["QA"]}, end="18:00")
        | {"id": "cut"},
        "Rate withdrawn: arrivals of QA 4 an hour until 18:00": ended("cut"),
    }
    assert [desk.sends(event).lines for event in said.values()] == [[line] for line in said]


def test_a_timetable_is_one_entry():
    desk = Desk(Room(*DAY), name="Tower")
    entry = desk.sends(rate(6) | {"note": "monday.xlsx"}, *(flight(f"QA{n}", "15:00") for n in range(10, 70)))
    assert (entry.who, entry.notes, entry.can_undo) == ("Tower", ["monday.xlsx"], False)
    assert desk.lines == ["Sent 60 flights, 1 rate", "Rate set: departures 6 an hour with no end"]


def test_only_its_sender_can_undo_an_entry():
    room = Room(*DAY)
    desks = [Desk(room, name="Tower"), Desk(room, name="Apron"), Desk(room), Desk(room, "QA")]
    desks[0].sends(exempt("QA1") | {"by": "Apron", "sender": "QA"})
    assert [(desk.log[0].who, desk.log[0].can_undo) for desk in desks] == [
        ("Tower", True),
        ("Tower", False),
        ("Tower", False),
        ("Authority", False),
    ]


def test_an_airlines_secrets_leave_no_trace_in_anothers_log():
    wishes = {"type": "preferences_changed", "airline": "QA", "values": {"QA2": 7}, "note": "crew is short"}
    trade = offer("QA-swap", "QA2", "11:00", "QA1", "14:00")
    logs = []
    for secrets in ([], [wishes, trade]):
        room = Room(*DAY, rate(6), *(each | {"id": f"kafka-{each['type']}"} for each in secrets))
        own = Desk(room, "QA")
        own.sends(*secrets, delayed("QA1", 5))
        logs.append([[each.model_dump(exclude={"id"}) for each in Desk(room, code).log] for code in (None, "QB")])
    assert logs[0] == logs[1]
    assert sum(each.private for each in own.log) == 3 and "Preferences: values for 1 flight" in own.lines


def test_an_airline_reads_what_was_done_to_its_own_flights_but_no_notes():
    room = Room(*DAY)
    tower = Desk(room, name="Tower")
    tower.sends(exempt("QA1") | {"note": "medical"}, exempt("QB1"), connection("QB2", "QA2", 30, "passenger"))
    tower.sends(note("QA is slow today", flight="QA1"))
    Desk(room, "QB").sends(delayed("QB1", 5))
    assert [(each.lines, each.flights, each.notes, each.by) for each in Desk(room, "QA").log] == [
        (["QA1 exempted"], ["QA1"], [], None)
    ]


def test_a_busy_airline_pushes_out_only_its_own_entries():
    room = Room(*DAY)
    tower = Desk(room, name="Tower")
    tower.sends(note("First of the shift"))
    room.hears("06:00", *(delayed("QA1", 1) | {"sender": "QA"} for _ in range(150))).hears("08:00", TICK)
    assert (len(tower.log), tower.log[-1].notes) == (activity.KEPT_OF_EACH_OTHER + 1, ["First of the shift"])


def test_a_note_of_any_form_refuses_no_event():
    room = Room(*DAY, exempt("QA1") | {"note": {"code": 7}, "by": 12, "action": [], "undoes": ""})
    assert room.published["rejected"] == [] and Desk(room).log[0].notes == ["{'code': 7}"]


def stormy_monday():
    room = Room(*DAY, rate(6), flight("QB3", "22:30")).hears("07:00", delayed("QB2", 40), cancelled("QA2"))
    Desk(room, name="Tower").sends(note("<b>De-icing</b> from noon"))
    return room


def test_a_days_figures_are_the_same_once_its_flights_have_been_let_go_and_last_a_month():
    room = stormy_monday()
    before = days.all_days(room.airport.state)
    state = room.hears("06:00", TICK, day=5).airport.state
    assert not state.flights and days.all_days(Airport.restore(state.records()).state) == before
    # Oslo is two hours ahead of UTC, so the last flight is the next day's.
    assert {day: sum(each.flights for each in record.airlines.values()) for day, record in before.items()} == {
        "2026-05-01": 4,
        "2026-05-02": 1,
    }
    assert before["2026-05-01"].causes == {"own": 40, "queue": 10}
    room.hears("06:00", TICK | {"time": "2026-06-03T06:00:00Z"})
    assert not state.days and not state.log


def test_a_flight_whose_id_is_used_again_the_next_day_counts_on_both():
    room = Room(flight("QA1", "12:00"), delayed("QA1", 30)).hears("04:00", flight("QA1", "12:00", day=2), day=2)
    delays = {day: each.airlines["QA"].total_delay for day, each in days.all_days(room.airport.state).items()}
    assert delays == {"2026-05-01": 30, "2026-05-02": 0}


def test_the_after_action_report_of_a_day_long_past_has_its_figures_and_its_log():
    desk = Desk(stormy_monday().hears("06:00", TICK, day=20))
    page = after_action(desk.state, desk.state.now, desk.holder, date(2026, 5, 1)).decode()
    rows = [row.replace(' class="number"', "").replace("</td><td>", "|") for row in page.splitlines()]
    for row in (
        "4|1|0|1|50|16.7|40|0|",
        "Not ready|40|80.0",
        "QB2|13:00|Not ready|40",
        "14:00|0|0|3|2",
        "09:00|Tower|Note",
    ):
        assert any(f"<tr><td>{row}" in each for each in rows), row
    assert "&lt;b&gt;De-icing" in page and "not over" not in page

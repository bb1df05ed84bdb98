import json

import pytest

from slotstream.schemas import InputError
from tests.services.importers.cases import brief, utc

OUT, IN, EVENING = "XC7-MSP-DEN-20260512", "XD30A-SEA-MSP-20260512", "XC9-MSP-ORD-20260512"


def schedule(**more):
    flights = {OUT: "05-12T14:00", IN: "05-12T23:40", EVENING: "05-13T02:00"} | more
    rows = [
        {
            "id": id_,
            "airline": id_[:2],
            "kind": "departure" if "-MSP-2" not in id_ else "arrival",
            "scheduled": f"2026-{due}Z",
        }
        for id_, due in flights.items()
    ]
    return json.dumps({"airport": "MSP", "flights": rows})


def stamped(stamp, text):
    return f"QU MSPKLXC\n.MSPKKXC {stamp}\n{text}\n"


@pytest.fixture
def news(importer):
    return lambda text, **more: importer.news(schedule(**more), text, date="2026-05-12")


DEPARTURE, ARRIVAL, FROM_ORIGIN = "MVT\nXC007/12.N7XC.MSP\n", "MVT\nXD30A/12.N3XD.MSP\n", "MVT\nXD30A/12.N3XD.SEA\n"
GIVES = {
    DEPARTURE + "AD1410/1425 EA1630 DEN": [f"flight_operated {OUT} 12 14:10"],
    DEPARTURE + "AD/1425": [f"flight_operated {OUT} 12 14:25"],
    DEPARTURE + "AD1410 EO1440": [f"flight_operated {OUT} 12 14:10"],
    DEPARTURE + "ED121530 EO1545\nDL41/93/0100/0030\nEDL11/0005": [f"earliest_changed {OUT} 12 15:30"],
    DEPARTURE + "EO1545": [f"earliest_changed {OUT} 12 15:45"],
    DEPARTURE + "ED0700": [f"earliest_changed {OUT} 13 07:00"],
    DEPARTURE + "NI121600": [f"earliest_changed {OUT} null"],
    DEPARTURE + "ED1530 NI121500": [f"earliest_changed {OUT} 12 15:30"],
    DEPARTURE + "AD1410 RR1432": [f"earliest_changed {OUT} 12 14:32", f"flight_operated {OUT} null"],
    DEPARTURE + "FR1500/1511": [f"earliest_changed {OUT} 12 15:11", f"flight_operated {OUT} null"],
    ARRIVAL + "AA2356/0004\nSI BACK AT ED130200": [f"flight_operated {IN} 13 00:04"],
    ARRIVAL + "AA2356": [f"flight_operated {IN} 12 23:56"],
    ARRIVAL + "EA2330": [f"earliest_changed {IN} 12 23:30"],
    FROM_ORIGIN + "AD122040/2055 EA2358\nMSP EB0007": [
        f"flight_left_origin {IN} 12 20:40",
        f"earliest_changed {IN} 13 00:07",
    ],
    "DIV\nXD30A/12.N3XD.MSP\nEA2350 FAR\nDR71": [f"flight_cancelled {IN}"],
    "DIV\nXE5/12.N5XE.ORD\nEA1810 MSP EB1820": ["flight_scheduled XE5-ZZZ-MSP-20260512 12 18:20"],
    "MVA\nXE6/12.N6XE.MSP\nAD2350/0005 EA0900 SIN": ["flight_operated XE6-MSP-SIN-20260512 12 23:50"],
    "MVT\nXE6/12.N6XE.LHR\nAD2350/0005 EA0900 MSP": [
        "flight_left_origin XE6-LHR-MSP-20260512 12 23:50",
        "earliest_changed XE6-LHR-MSP-20260512 13 09:00",
    ],
    "MVT\nXE6/12.N6XE.MSP\nED1200": [],
    "MVT\nXC9/13.N9XC.MSP\nED0230": [f"earliest_changed {EVENING} 13 02:30"],
    "MVT\nXC7/13.N7XC.MSP\nED131430": [],
}


@pytest.mark.parametrize("message", GIVES, ids=lambda message: message.replace("\n", " "))
def test_a_message_gives_its_events_or_says_why_not(importer, news, message):
    assert brief(news(message)) == GIVES[message]
    assert GIVES[message] or importer.notes.under("skipped")


ENVELOPES = {
    "teletype": "\x01ZCZC 001\r\r\nQK MSPKLXC MSPOPXC\r\r\nDENKKXC\r\r\n.MSPKKXC 121340 AB\r\r\n\x02{}\r\r\n\x03NNNN",
    "closing sign": ".MSPKKXC 121340\n{}=\nED121900",
    "sections": "=PRIORITY\nQU\n=ORIGIN\nMSPKKXC\n=MSGID\n121340 X1\n=SMI\nMVT\n=TEXT\n{}",
    "correction": "QU MSPKLXC\r.MSPKKXC 121340\rCOR\r{}",
    "among load messages": stamped("121300", "LDM\nXC7/12.N7XC.Y180\n-DEN.100")
    + stamped("121340", "{}")
    + "\nLDM\nED1",
}


@pytest.mark.parametrize("envelope", ENVELOPES)
def test_the_envelopes_stamp_is_the_events_time(news, envelope):
    (event,) = news(ENVELOPES[envelope].format(DEPARTURE + "ED1500"))

    assert (event.time, event.earliest) == (utc("2026-05-12 13:40"), utc("2026-05-12 15:00"))


def test_a_later_message_wins_when_it_is_unstamped_or_tied(news):
    tied = "".join(stamped("121340", f"{DEPARTURE}ED150{n}") for n in range(3))

    events = news(f"{tied}\n{DEPARTURE}ED1503\n\n{DEPARTURE}ED1503")

    assert [(event.time.second, event.earliest.minute) for event in events] == [(0, 0), (1, 1), (2, 2), (3, 3)]


def test_an_older_stamp_stays_older(news):
    events = news(stamped("121340", f"{DEPARTURE}ED1500") + stamped("121320", f"{DEPARTURE}ED1430"))

    assert [event.time for event in events] == [utc("2026-05-12 13:20"), utc("2026-05-12 13:40")]


def test_a_long_flights_estimate_follows_its_departure_rather_than_the_stamp(news):
    assert brief(news(stamped("120830", "MVT\nXD30A/12.N3XD.SEA\nAD0810/0825 EA2345 MSP"))) == [
        f"flight_left_origin {IN} 12 08:10",
        f"earliest_changed {IN} 12 23:45",
    ]


def test_a_diverted_flight_that_comes_after_all_is_scheduled_again(news):
    events = news("DIV\nXD30A/12.N3XD.MSP\nEA2350 FAR\n\nMVT\nXD30A/12.N3XD.FAR\nAD130110/0120 EA0210 MSP\nPX40/25")

    assert brief(events) == [
        f"flight_cancelled {IN}",
        f"flight_scheduled {IN} 12 23:40",
        f"earliest_changed {IN} 13 02:10",
    ]
    assert (events[1].passengers, events[1].tail) == (65, "N3XD")


@pytest.mark.parametrize("estimate", ["ED0230", "ED130230", "ED131700"])
def test_a_daily_flight_with_local_dates_is_told_from_the_next_days(news, estimate):
    (event,) = news(f"MVT\nXC9/13.N9XC.MSP\n{estimate}", **{"XC9-MSP-ORD-20260513": "05-14T02:00"})

    assert event.flight == EVENING


def test_a_daily_arrival_is_told_by_the_day_on_which_it_left(news):
    daily = {f"XF1-HND-MSP-202605{day}": f"05-{day + 1}T05:00" for day in (11, 12, 13)}

    assert news("MVT\nXF1/12.N1XF.MSP\nAA0505/0515", **daily)[0].flight == "XF1-HND-MSP-20260512"


def test_a_message_that_fits_two_routes_is_skipped(importer, news):
    assert news(DEPARTURE + "ED1500", **{"XC7-MSP-ORD-20260512": "05-12T16:00"}) == []
    assert "several flights" in importer.said


def test_messages_win_over_a_spreadsheet_beside_them(importer):
    sheet = "Flight,Direction,Scheduled,Estimate\nXC 7,D,2026-05-12 09:00,09:05\nXC8,D,2026-05-12 10:00,\n"
    messages = stamped("120600", DEPARTURE + "ED1500") + stamped("121520", "MVT\nXC8/12.N8XC.MSP\nAD1510")

    late, gone = importer.problem(messages, sheet).flights

    assert (late.earliest, gone.fixed) == (utc("2026-05-12 15:00"), utc("2026-05-12 15:10"))


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        (DEPARTURE + "AD1475", "line 1: 'AD1475' has no valid time"),
        (DEPARTURE + "ED321500", "no day of a month"),
        ("MVT\nAD1410", "not the flight line"),
    ],
)
def test_a_garbled_message_is_refused(news, message, complaint):
    with pytest.raises(InputError, match=complaint):
        news(message)


def test_without_a_date_or_a_schedule_the_month_is_asked_for(importer):
    with pytest.raises(InputError, match="--date"):
        importer.events(DEPARTURE + "AD1410/1425 EA1630 DEN")

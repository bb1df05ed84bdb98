"""The importers on public data, against figures worked out here from the files' own columns."""

import csv
import re
from collections import Counter
from datetime import timedelta

import pytest

from slotstream.schemas import InputError
from tests.data import data_path

KAGGLE = ("ORIGIN_AIRPORT", "DESTINATION_AIRPORT", "DEPARTURE_DELAY", "ARRIVAL_DELAY", "CANCELLED", "DIVERTED")
PREZIP = ("Origin", "Dest", "DepDelay", "ArrDelay", "Cancelled", "Diverted")


def delays_in_file(path, airport):
    """How many of the airport's flights have each (kind, delay); None where the file leaves the delay blank."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        rows = list(csv.DictReader(file, delimiter=";" if "semicolon" in path.name else ","))
    names = KAGGLE if KAGGLE[0] in rows[0] else PREZIP
    delays = Counter()
    for origin, destination, out, in_, cancelled, diverted in ([row[name] for name in names] for row in rows):
        if origin == airport and not float(cancelled):
            delays["departure", float(out) if out else None] += 1
        if destination == airport and not float(cancelled) and not float(diverted):
            delays["arrival", float(in_)] += 1
    return delays


def assert_agrees(importer, path, airport):
    expected = delays_in_file(path, airport)

    flights = importer.problem(path, airport=airport).flights

    found = Counter((flight.kind, (flight.actual - flight.scheduled) / timedelta(minutes=1)) for flight in flights)
    assert found.total() == expected.total() > 0
    assert expected - found == +Counter({("departure", None): expected["departure", None]})


@pytest.mark.parametrize("airport", ["MSP", "ATL", "LAX", "HNL", "ANC"])
@pytest.mark.parametrize("day", ["2015-01-01", "2015-11-25", "2024-09-02", "2024-09-08"])
def test_a_days_counts_and_delays_are_the_files(importer, day, airport):
    assert_agrees(importer, data_path("data", "bts", f"us-{day}.csv"), airport)


@pytest.mark.parametrize(
    "layout",
    ["asa-expo", "asa-expo-1999", "kaggle-pandas-floats", "kaggle-semicolon-bom", "prezip", "prezip-old-names"],
)
def test_a_layouts_counts_and_delays_are_the_files(importer, layout):
    assert_agrees(importer, data_path("data", "layouts", f"{layout}.csv"), "LAS")


def test_the_whole_country_has_both_ends_of_each_row_with_its_scheduled_elapsed_time(importer):
    path = data_path("data", "bts", "us-2024-09-02.csv")
    with path.open() as file:
        elapsed = Counter((row["Origin"], row["Dest"], int(row["CRSElapsedTime"])) for row in csv.DictReader(file))

    listed = [event for event in importer.events(path, airport="all") if event.type == "flight_scheduled"]

    assert Counter((each.origin, each.destination, each.block_minutes) for each in listed) == elapsed + elapsed
    assert set(Counter(each.flight for each in listed).values()) == {2}


@pytest.mark.parametrize(
    ("layout", "airport"),
    [("arrivals", "BOS"), ("departures", "GRR"), ("arrivals-resaved", "JFK"), ("departures-resaved", "JFK")],
)
def test_detailed_statistics_give_every_flight_that_flew(importer, layout, airport):
    path = data_path("data", "layouts", f"detailed-{layout}.csv")
    rows = [row for row in csv.reader(path.read_text("utf-8-sig").splitlines()) if row and len(row[0]) == 2]

    flights = importer.problem(path, airport=airport).flights

    delays = sorted((flight.actual - flight.scheduled) // timedelta(minutes=1) for flight in flights)
    assert delays == sorted(int(row[9]) for row in rows if row[8] != "0" or row[6] != "00:00")


def test_field_selections_name_the_columns_that_they_lack(importer):
    problem = importer.problem(data_path("data", "layouts", "field-selection.csv"), airport="PHX")

    assert {flight.kind for flight in problem.flights} == {"departure"}
    assert "CRS_ARR_TIME" in importer.said
    with pytest.raises(InputError, match="CRS_DEP_TIME"):
        importer.problem(data_path("data", "layouts", "field-selection-no-schedule.csv"), airport="PHX")


@pytest.mark.parametrize(
    ("name", "airport", "day", "types"),
    [
        ("aidx-arrival-cancelled.xml", "WSI", None, "cancelled"),
        ("aidx-arrival-early.xml", "WSI", None, "scheduled earliest connection"),
        ("aidx-arrival-late.xml", "WSI", None, "scheduled earliest connection"),
        ("aidx-arrival-on-block.xml", "WSI", None, "scheduled operated connection"),
        ("aidx-arrival-touchdown.xml", "WSI", None, "scheduled operated connection"),
        ("aidx-departure-late.xml", "WSI", None, "scheduled earliest connection"),
        ("aidx-departure-not-operating.xml", "WSI", None, "cancelled"),
        ("aidx-departure-off-block.xml", "WSI", None, "scheduled operated connection"),
        ("aidx-gates-only.xml", "LHR", None, ""),
        ("div-example.txt", "STN", "2025-08-30", "scheduled"),
        ("mvt-examples.txt", "FRA", "2025-08-22", "left_origin earliest " * 5),
        ("mvt-gateway-departure.txt", "JFK", "2025-08-16", "operated"),
    ],
)
def test_public_feed_messages_give_their_events(importer, name, airport, day, types):
    events = importer.events(data_path("data", "feeds", name), airport=airport, date=day)

    assert [re.sub("flight_|_changed|_set", "", event.type) for event in events] == types.split()

import csv
import io
import re
from datetime import date, datetime, time

import openpyxl
import pytest

from slotstream.schemas import InputError
from tests.services.importers.cases import utc

HEADER = "Flight,Airline,Direction,Scheduled,Estimate,Tail,Passengers\n"
CLEAN = HEADER + (
    "XA1,XA,arrival,2026-03-21 09:00,2026-03-21 13:40,N1XA,1150\nXA2,XA,departure,2026-03-21 09:50,,N1XA,90\n"
)


def one(scheduled, estimate=""):
    return f"{HEADER}XA1,XA,arrival,{scheduled},{estimate},,"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
            sheet.append(row)
        sheet.sheet_state = "hidden" if title == "Old" else "visible"
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def dated(form):
    def rewrite(match):
        return datetime.fromisoformat(match[0]).strftime(form)

    return re.sub(r"2026-03-21 \d\d:\d\d", rewrite, CLEAN.replace(",", ";"))


def test_a_row_is_a_flight_in_the_airports_local_time(importer):
    problem = importer.problem(CLEAN)

    arrival, departure = problem.flights
    assert (arrival.id, arrival.kind, arrival.passengers, arrival.tail) == ("XA1", "arrival", 1150, "N1XA")
    assert (arrival.scheduled, arrival.earliest) == (utc("2026-03-21 14:00"), utc("2026-03-21 18:40"))
    assert (departure.kind, departure.earliest) == ("departure", None)
    assert [(link.arrival, link.departure, link.minutes) for link in problem.connections] == [("XA1", "XA2", 35)]
    assert "America/Chicago" in importer.said


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "a separator line": "sep=;\r\n" + CLEAN.replace(",", ";").replace("\n", "\r\n"),
    "spaces": CLEAN.replace(",", " , "),
    "title, blanks and total": f"Flight plan,Airline desk\n\n{CLEAN}\n,,,,,,\nTotal,,,,,,1240\nChecked by ops\n",
    "a row of units": CLEAN.replace(HEADER, f"{HEADER},,,(local),(local),,(count)\n"),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace(",XA,", ",xa,").replace("arrival", "ARR."),
    "full-width letters": CLEAN.replace(",XA,", ",\uff38\uff21,").replace("Scheduled", "Scheduled\uff08LT\uff09"),
    "other names": CLEAN.replace(HEADER, "Flt No.,Carrier,A/D,STA/STD,ETA/ETD,Reg,Pax\n").replace("departure", "D"),
    "French in cp1252": CLEAN.replace(HEADER, "N° de vol,Compagnie,Sens,Heure prévue,Estimée,Immat.,Passagers\n")
    .replace("arrival", "Arrivée")
    .replace("departure", "Départ")
    .encode("cp1252"),
    "Russian in cp1251": CLEAN.replace("Flight,", "Рейс,").replace("departure", "Вылет").encode("cp1251"),
    "a legacy byte in an unused column": CLEAN.replace("gers\n", "gers,Note\n")
    .replace("90\n", "90,é\n")
    .encode("cp850"),
    "numbers without the airline": CLEAN.replace("XA1,", "0001,").replace("XA2,", "2.0,"),
    "no airline column": CLEAN.replace("Airline,", "").replace(",XA,", ","),
    "airlines written out": CLEAN.replace(",XA,", ",Example Air,"),
    "thousands": CLEAN.replace("1150", "1.150"),
    "exponents": CLEAN.replace("1150", "1.15E+03"),
    "dots": dated("%d.%m.%Y %H:%M"),
    "dots in the time": dated("%d.%m.%y %H.%M"),
    "day first": dated("%d/%m/%Y %H:%M:%S"),
    "month first": dated("%m/%d/%Y %I:%M %p"),
    "year first": dated("%Y/%m/%d %H%M"),
    "month names": dated("%a %d-%b-%y %H:%M"),
    "month name first": dated("%B %d, %Y %H:%M"),
    "German month": dated("%d. März %Y %H:%M Uhr"),
    "Japanese": dated("%Y年%m月%d日 %H:%M"),
    "offsets": dated("%Y-%m-%dT%H:%M:00-05:00"),
    "serial numbers": CLEAN.replace("2026-03-21 09:00", "46102.375")
    .replace("2026-03-21 13:40", "46102.56944")
    .replace("2026-03-21 09:50", '"46102,40972"'),
    "a date column with STA and STD": "Date,Flight,STA,ETA,STD,Reg,Pax\n21MAR26,XA1,900,1340,,N1XA,1150\n"
    "21MAR26,XA2,,,9h50,N1XA,90\n",
    "UTC headings": "Flight,Type,Time (UTC),Est UTC,Tail,Pax\nXA1,in,2026-03-21 14:00,18:40,N1XA,1150\n"
    "XA2,out,2026-03-21 14:50,-,N1XA,90\n",
    "a cancelled flight": CLEAN + "XA3,XA,departure,2026-03-21 09:55,Cancelled,N1XA,90\n",
    "a status with a reason": CLEAN.replace("gers\n", "gers,Status\n") + "XA3,XA,D,2026-03-21 09:55,,,9,CNL (crew)\n",
    "registrations headed Aircraft": CLEAN.replace("Tail", "Aircraft"),
    "xlsx text": workbook(Notes=[["Read me"]], Old=one("2026-03-21 07:00"), Flights=f"Title\n\n{CLEAN}"),
    "xlsx dates and times, a sheet each way": workbook(
        Arrivals=[
            ["Flight", "Scheduled", "Estimate", "Tail", "Pax"],
            ["XA1", datetime.fromisoformat("2026-03-21 08:59:59.998"), time(13, 40), "N1XA", 1150.0],
        ],
        Departures=[["Date", "Flight", "Time", "Tail", "Pax"], [date(2026, 3, 21), "XA2", time(9, 50), "N1XA", 90]],
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_sheet_saved_or_typed_another_way_gives_the_same_problem(importer, way):
    assert importer.problem(SAVED[way]) == importer.problem(CLEAN)


ASKED = {
    "day or month first": (one("03/04/2026 09:00"), "--date-order dmy", {"date_order": "dmy"}, "2026-04-03 14:00"),
    "settled by --date": (one("03/04/2026 09:00"), "ambiguous", {"date": "2026-03-04"}, "2026-03-04 15:00"),
    "year first or last": (one("26/03/21 09:00"), "--date-order ymd", {"date_order": "ymd"}, "2026-03-21 14:00"),
    "no date": (one("09:00"), "has no date.*--date", {"date": "2026-03-21"}, "2026-03-21 14:00"),
    "a repeated hour": (
        one("2026-11-01 01:30"),
        "01:30-05:00 or .*01:30-06:00",
        {"timezone": "utc"},
        "2026-11-01 01:30",
    ),
    "a missing hour": (one("2026-03-08 02:30"), "does not exist", {"timezone": "Asia/Tokyo"}, "2026-03-07 17:30"),
    "a code page": (
        one("2026-03-21 09:00").replace("XA1", "Été").encode("cp1252"),
        "line 2, column 'Flight'.*--encoding",
        {"encoding": "cp1252"},
        "2026-03-21 14:00",
    ),
    "one column in UTC": (
        one("2026-03-21 09:00", "09:10").replace("Scheduled", "Scheduled (UTC)"),
        "local or UTC",
        {"timezone": "UTC"},
        "2026-03-21 09:00",
    ),
}


@pytest.mark.parametrize("doubt", ASKED)
def test_what_is_ambiguous_is_asked_about_and_an_option_answers(importer, doubt):
    content, question, answer, scheduled = ASKED[doubt]

    with pytest.raises(InputError, match=question):
        importer.problem(content)
    assert importer.flight(content, **answer).scheduled == utc(scheduled)


def test_an_estimate_without_a_date_may_cross_midnight(importer):
    assert importer.flight(one("2026-03-21 23:50", "00:20")).earliest == utc("2026-03-22 05:20")
    assert importer.flight(one("2026-03-21 00:05", "23:55")).earliest == utc("2026-03-21 04:55")
    assert importer.flight(one("24:10"), date="2026-03-21").scheduled == utc("2026-03-22 05:10")


def test_a_route_gives_the_direction_and_a_whole_id(importer):
    rows = "Flight,From,To,STD,STA\nXA01,ORD,MSP,08:00,09:30\nXA2,MSP,DEN,10:30,11:45\nXA3,ORD,DEN,08:00,09:30\n"

    problem = importer.problem(rows, date="2026-03-21")

    assert [(flight.id, flight.kind, flight.scheduled) for flight in problem.flights] == [
        ("XA1-ORD-MSP-20260321", "arrival", utc("2026-03-21 14:30")),
        ("XA2-MSP-DEN-20260321", "departure", utc("2026-03-21 15:30")),
    ]


def test_a_sheets_own_aircraft_types_choose_turnarounds(importer, tmp_path):
    (tmp_path / "turns.xlsx").write_bytes(workbook(Turns=[["Model", "Turnaround (min)"], ["B738", 48]]))
    rows = CLEAN.replace("gers\n", "gers,Type\n").replace("1150\n", "1150,b738\n")

    assert importer.problem(rows, turnarounds=[tmp_path / "turns.xlsx"]).connections[0].minutes == 48


def test_one_sheet_can_be_chosen_and_unknown_columns_are_named(importer):
    book = workbook(Monday=CLEAN, Tuesday=one("2026-03-22 07:00").replace("Estimate", "Guess"))

    assert importer.flight(book, sheet="Tuesday").scheduled == utc("2026-03-22 12:00")
    assert "the columns 'Guess'" in importer.said
    with pytest.raises(InputError, match="Did you mean 'Tuesday'"):
        importer.problem(book, sheet="tusday")


REFUSED = {
    "no column for the scheduled time": CLEAN.replace("Scheduled", "When"),
    "two columns are headed 'Scheduled'": CLEAN.replace("Estimate", "Scheduled"),
    "whether this is an arrival or a departure": "Flight,Scheduled\nXA1,2026-03-21 09:00",
    "line 3, column 'Direction': 'ferry' is neither": CLEAN.replace("departure", "ferry"),
    "line 2, column 'Scheduled': the cell is blank": one(""),
    "has no time of day": one("2026-03-21"),
    "'2026-02-30 09:00' is not a date": one("2026-02-30 09:00"),
    "is not a date with the": one("21/03/2026 09:00", "03/21/2026 09:10"),
    "hours early or most of a day late": one("2026-03-21 14:00", "08:00"),
    "over a week from": one("2026-03-21 14:00", "2025-03-21 14:10"),
    "time of day or a fraction": one("0.25"),
    "line 3: the times pass midnight": one("23:50") + "\nXA2,XA,arrival,00:10",
    "day of its departure or the next": "Flight,From,To,STD,STA\nXA1,LAX,MSP,23:50,05:30",
    "'#REF!' is a spreadsheet error": one("2026-03-21 09:00", "#REF!"),
    "'ca. 90' is not a whole number": CLEAN.replace(",90", ",ca. 90"),
    "not between 0 and": CLEAN.replace(",90", ",-90"),
    "control character": CLEAN.replace("XA1", "XA\x1b[31m1"),
    "line 2 has 8 cells": CLEAN.replace("1150", "1,150"),
    "line 2: this is not valid CSV": CLEAN.replace("XA1", '"XA1'),
    "row 2, column 'Estimate'.*formula without a result": workbook(Day=one("2026-03-21 09:00", "=D2+0.01")),
    "no header row": CLEAN.replace(HEADER, ""),
    "no flight to plan": HEADER,
    "is empty": "\n",
    "old or password-protected Excel": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "web page": "<!DOCTYPE html><html></html>",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named(importer, message):
    with pytest.raises(InputError, match=message):
        importer.problem(REFUSED[message], date="2026-03-21")

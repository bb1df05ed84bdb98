import csv
import io

import openpyxl
import pytest

from slotstream.schemas import Flight, InputError, Problem, Schedule
from slotstream.services.importers import load_problem
from slotstream.services.tabular.export import csv_bytes, write_schedule


def answer(*flights):
    problem = Problem(
        airport="MSP",
        flights=[Flight(id=name, airline="XA", kind="arrival", scheduled=due, passengers=9) for name, due in flights],
    )
    slots = [{"flight": f.id, "time": f.scheduled, "delay_minutes": 0, "reason": "scheduled"} for f in problem.flights]
    figures = {"objective": 0, "bound": 0, "seconds": 0, "measures": {"total_delay": 0}}
    return problem, Schedule(airport="MSP", status="optimal", assignments=slots, **figures)


@pytest.mark.parametrize("timezone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("name", ["plan.csv", "plan.XLSX"])
def test_an_answer_reads_back_as_the_same_flights_even_in_a_repeated_hour(tmp_path, name, timezone):
    problem, schedule = answer(("Été 1", "2026-11-01T05:00Z"), ("B", "2026-11-01T06:30Z"), ("C", "2026-11-01T07:30Z"))

    write_schedule(tmp_path / name, problem, schedule, timezone)

    assert load_problem(tmp_path / name).flights == problem.flights


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\n=1", "\uff1d1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_csv_cell_starts_a_formula_in_any_locale(text, separator):
    rows = list(csv.reader(io.StringIO(csv_bytes([["x", text]]).decode("utf-8-sig")), delimiter=separator))

    assert len(rows) == 1
    assert not [cell for cell in rows[0] if cell.strip().startswith(tuple("=+-@\uff1d"))]


def test_a_negative_number_stays_a_number():
    assert csv_bytes([[-5, None]]).decode("utf-8-sig") == "-5,\r\n"


def test_a_workbook_holds_text_as_text_and_times_as_local_dates(tmp_path):
    write_schedule(tmp_path / "plan.xlsx", *answer(("=1+1\x07", "2026-03-01T16:00Z")))

    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1 ", "s")
    assert (sheet["F1"].value, sheet["F2"].value.isoformat()) == ("Slot", "2026-03-01T10:00:00")


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.xlsx"):
        write_schedule(tmp_path / "plan.pdf", *answer())

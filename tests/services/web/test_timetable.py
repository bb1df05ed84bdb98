"""The first day on the wall clock: by HTTP, from a terminal and from the page."""

import json
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from slotstream.schemas import limits, topics
from slotstream.services.adapters.embedded import embedded_broker, embedded_redis
from slotstream.services.cli.main import app
from tests.conftest import Servers
from tests.services.runtime.rig import delay, departure, write_recording
from tests.services.web.room import FORMULA_ID, HTML_ID, TOKENS, Airport, bearer, serving, wall_time

TOMORROW = f"{wall_time() + timedelta(hours=28):%Y-%m-%d}"
"""Far enough off that its eve, when a recording tells it, is still to come."""
SHEET = f"""Flight,Direction,Scheduled,Estimate,Tail,Gate
KA1,arrival,{TOMORROW} 09:00,,N1KA,B1
KB1,arrival,{TOMORROW} 09:05,,,B2
KA2,departure,{TOMORROW} 10:00,,N1KA,B1
KB2,departure,{TOMORROW} 10:30,11:00,,B2
"""
PLAN = {"KA1": "09:00", "KB1": "09:30", "KA2": "10:00", "KB2": "11:00"}
"""At two an hour. The airports of these tests keep UTC as their local time."""
HOLD_FILE = """([text, name]) => {
  const held = new DataTransfer();
  held.items.add(new File([text], name));
  return held;
}"""


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with embedded_broker() as broker, embedded_redis() as redis:
        servers = Servers("embedded", broker, redis)
        with serving(servers, tmp_path_factory.mktemp("live"), "--clock", "wall") as room:
            yield room


def post(room, route, content=SHEET, **options):
    query = {"name": "day.csv"} | options
    return room.http.post(f"/api/timetable{route}", content=content, params=query, headers=bearer("authority"))


def command(*arguments):
    """Run in this process, which saves a second or two each time."""
    return CliRunner().invoke(app, list(map(str, arguments)))


def hostile_sheet():
    quoted = [text.replace('"', '""') for text in (HTML_ID, FORMULA_ID)]
    rows = [f'"{name}",KA,A,{TOMORROW} 09:{index}0,x' for index, name in enumerate(quoted)]
    return "\n".join([f'Flight,Airline,Direction,Scheduled,"{quoted[0]}"', *rows])


def test_a_preview_says_what_was_understood_and_changes_nothing(live):
    preview = post(live, "/preview", airport="DKR", capacity="arrival=2").json()

    (airport,) = preview["airports"]
    assert (airport["zone"], airport["days"], airport["has_plan"]) == ("Africa/Dakar", [TOMORROW], False)
    assert [airport[name] for name in ("arrivals", "departures", "connections")] == [2, 2, 1]
    assert airport["busiest_hour"]["arrival"] == {"start": f"{TOMORROW}T09:00:00Z", "movements": 2}
    assert {rule["kind"]: rule["per_hour"] for rule in airport["rates"]} == {"arrival": 2, "departure": 60}
    assert [each["heading"] for each in preview["tables"][0]["columns"] if not each["read_as"]] == ["Gate"]
    assert "change it with “Time zone”" in " ".join(preview["assumed"]) and "--" not in json.dumps(preview)
    assert not any("evening before" in remark for remark in preview["assumed"])
    assert "DKR" not in live.get("/api/airports").json()


def test_a_load_is_one_action_whose_first_plan_keeps_the_rates_and_a_second_sends_nothing(live):
    airport, options = Airport(live, "KEF"), {"airport": "KEF", "capacity": "2"}
    loaded = post(live, "", **options).json()

    assert (loaded["planned"], loaded["rejected"], airport.plan()) == (True, 0, PLAN)
    assert [each["time"][11:16] for each in airport.get("flight", id="KB1").json()["history"]] == ["09:30"]
    sent = live.events_until(f"{loaded['action']}-load-000000", topics.CAPACITY)
    first = sent[f"{loaded['action']}-load-000000"]
    assert (first["sender"], first["action"], first["note"]) == ("authority", loaded["action"], "Loaded day.csv")
    assert post(live, "", **options, expect=loaded["digest"]).json()["events"] == 0


def test_a_load_is_refused_if_it_would_no_longer_do_what_was_shown(live):
    post(live, "", airport="ACC").raise_for_status()
    airport, retimed = Airport(live, "ACC"), SHEET.replace("09:05", "09:10")
    digest = post(live, "/preview", retimed, airport="ACC").json()["digest"]
    airport.send({"type": "flight_delayed", "flight": "KB1", "minutes": 60}).raise_for_status()

    assert post(live, "", retimed, airport="ACC", expect=digest).status_code == 409


def test_an_event_that_the_planner_rejects_is_reported(live):
    rule = {"kind": "arrival", "per_hour": 30}
    full = {"type": "program_set", "program": "works", "rules": [rule] * limits.RULES_PER_AIRPORT}
    Airport(live, "BJL").send(full).raise_for_status()
    flight = {"id": "KA1", "airline": "KA", "kind": "departure", "scheduled": f"{TOMORROW}T09:00Z"}
    problem = {"airport": "BJL", "flights": [flight], "capacity": [rule | {"program": "fog"}]}

    loaded = post(live, "", json.dumps(problem)).json()

    assert (loaded["events"], loaded["rejected"]) == (2, 1) and "End a programme" in loaded["reasons"][0]


def test_messages_find_the_flights_that_were_loaded(live):
    sheet = f"Flight,From,To,STD\nKA100,ABJ,LHR,{TOMORROW} 10:00"
    post(live, "", sheet, airport="ABJ").raise_for_status()
    day = TOMORROW[-2:]

    post(live, "", f"MVT\nKA100/{day}.N1KA.ABJ\nED{day}1045\n", airport="ABJ", name="mvt.txt").raise_for_status()

    Airport(live, "ABJ").wait_for(lambda plan: list(plan.values()) == ["10:45"])


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (SHEET, {}, "day.csv does not say which airport is yours. Name it, like MSP under “Airport”."),
        (SHEET.replace(TOMORROW, "03/04/2199"), {"airport": "DKR"}, "3 April 2199 (dmy under “Date order”)"),
        (SHEET.replace(TOMORROW, "2020-01-01"), {"airport": "DKR"}, "Every flight's time has passed"),
        (SHEET.encode().replace(b"KA1", b"KA\xe91"), {"airport": "DKR"}, "like cp1252 under “Code page”"),
        (b"", {"name": "/etc/hosts"}, "/etc/hosts is empty."),
        (b"", {"name": "-"}, "- is empty."),
        (SHEET, {"name": ["a.csv", "b.csv"]}, "Give each `name` a `size`"),
        (SHEET, {"airprot": "DKR"}, "airprot: "),
    ],
)
def test_a_refusal_is_in_the_words_of_the_page_and_a_name_is_never_a_path(live, content, options, words):
    refused = post(live, "", content, **options)

    assert refused.status_code == 422 and words in refused.json()["detail"]


def test_replay_fails_on_tomorrows_sheet_and_the_command_that_it_names_loads_it(live, tmp_path, monkeypatch):
    (sheet := tmp_path / "day.csv").write_text(SHEET)
    imported = command("import", sheet, "--airport", "OUA", "--as", "events")
    (recording := tmp_path / "day.jsonl").write_text(imported.stdout)

    replayed = command("replay", recording, "--broker", live.broker)

    assert json.loads(replayed.stdout) == {"lines": 8, "bad_lines": 0, "planned": False, "rejected": 8}
    assert "Every line was rejected" in str(replayed.exception) and "ahead of the clock" in replayed.stderr
    assert all("`slotstream load FILE`" in each.stderr for each in (imported, replayed))

    load = ("load", sheet, "--airport", "OUA", "--capacity", 2, "--url", f"{live.url}/#token={TOKENS['authority']}")
    assert json.loads(command(*load, "--dry-run").stdout)["events"] == 8 and Airport(live, "OUA").plan() == {}
    monkeypatch.setattr("slotstream.services.cli.load.wants_table", lambda: True)
    loaded = command(*load)
    assert loaded.exit_code == 0 and Airport(live, "OUA").plan() == PLAN
    assert "rate, departure: 2 an hour\n  4 new\nSent 8 events" in loaded.stdout
    assert "like --timezone America/Chicago" in str(command(*load[:3], "NOWHERE", *load[4:]).exception)


def test_replay_counts_only_its_own_rejections_and_succeeds_if_any_line_is_taken(live, tmp_path):
    now = wall_time()
    events = [departure("KA1", 120, "FNA", now), delay("KA1", 30, 60, "FNA", now)]
    recording = write_recording(tmp_path / "day.jsonl", events)

    for _ in range(2):
        replayed = command("replay", recording, "--broker", live.broker)
        assert json.loads(replayed.stdout) == {"lines": 2, "bad_lines": 0, "planned": True, "rejected": 1}
        assert replayed.exit_code == 0 and "line 2: flight_delayed: time:" in replayed.stderr


def test_the_page_loads_what_it_showed_and_a_files_text_stays_text(live, visit):
    from playwright.sync_api import expect

    page = visit(Airport(live, "LFW"), "authority", "timetable")
    load = page.get_by_role("button", name="Load", exact=True)

    dropped = page.evaluate_handle(HOLD_FILE, [hostile_sheet(), f"{HTML_ID}.csv"])
    page.dispatch_event(".invitation", "drop", {"dataTransfer": dropped})
    expect(load).to_be_enabled()
    for region in ("Timetable", "First flights", "Columns", "Remarks"):
        expect(page.get_by_role("region", name=region)).to_contain_text(HTML_ID)
    held = []
    page.route("**/timetable/preview*", lambda route: held.append(route), times=1)
    with page.expect_request("**/timetable/preview*"):
        page.get_by_label("Arrivals an hour").fill("1")
    expect(load).to_be_disabled()
    held[0].continue_()
    expect(page.get_by_role("region", name="Demand and rates")).to_contain_text("1 an hourBelow the busiest hour")
    load.click()

    page.wait_for_url("**/#airport=LFW&view=plan")
    assert Airport(live, "LFW").plan() == {HTML_ID: "09:00", FORMULA_ID: "10:00"}
    assert "\"'=HYPERLINK" in Airport(live, "LFW").get("schedule.csv").text
    assert page.evaluate("window.hacked") is None

import json
from pathlib import Path

import pytest
from jsonschema import Draft7Validator, Draft202012Validator
from typer.testing import CliRunner

from slotstream.schemas import InputError, topics
from slotstream.services.cli.asyncapi import documents
from slotstream.services.cli.describe import commands
from tests.data import data_path

ROOT = Path(__file__).parents[2]
DOCUMENTS = documents()
ASYNCAPI = DOCUMENTS["asyncapi.json"]
TICK = {"type": "clock_ticked", "id": "1", "airport": "MSP", "time": "2026-03-01T10:00:00Z"}


def judge(name):
    return Draft202012Validator(DOCUMENTS[f"{name}.schema.json"])


def test_the_committed_descriptions_are_those_of_the_models(tmp_path):
    assert CliRunner().invoke(commands, ["--out", str(tmp_path)]).exit_code == 0
    written, committed = (
        {file.name: file.read_text() for file in at.iterdir()} for at in (tmp_path, ROOT / "docs/spec")
    )
    stale = [name for name in written | committed if written.get(name) != committed.get(name)]
    assert not stale, "run `make spec`"


def test_asyncapis_own_schema_accepts_the_document():
    schema = ROOT / ".cache/npm/node_modules/@asyncapi/specs/schemas/3.0.0-without-$id.json"
    if not schema.exists():
        pytest.skip("AsyncAPI's schema is absent: run .ci/install-tools")
    validator = Draft7Validator(json.loads(schema.read_text()))
    validator.validate(ASYNCAPI)
    assert not validator.is_valid(ASYNCAPI | {"operations": {"one": {"action": "publish"}}})


def test_every_reference_in_the_document_leads_somewhere():
    references = []
    json.loads(json.dumps(ASYNCAPI), object_hook=lambda node: references.append(node.get("$ref")))
    assert any(references)
    for reference in filter(None, references):
        node = ASYNCAPI
        for step in reference.split("/")[1:]:
            assert step in node, reference
            node = node[step]


def test_every_topic_but_the_journal_is_described():
    per_airline = (topics.airline_schedule("{airline}"), topics.airline_trades("{airline}"))
    described = {channel["address"] for channel in ASYNCAPI["channels"].values()}
    assert described == {*topics.INPUTS, *topics.FEEDS, *topics.PUBLISHED, *per_airline}


@pytest.mark.parametrize("file", [file for file in DOCUMENTS if file.endswith(".schema.json")])
def test_each_schema_is_valid_json_schema(file):
    Draft202012Validator.check_schema(DOCUMENTS[file])


def test_the_schemas_ignore_and_refuse_what_the_parsers_do():
    policy = {"stages": [], "typo": 1}
    delay = TICK | {"type": "flight_delayed", "flight": "A1"}
    assert judge("event").is_valid(TICK | {"type": "settings_changed", "policy": policy, "extra": 1})
    assert judge("event").is_valid(delay | {"minutes": 5})
    assert not judge("event").is_valid(delay | {"minutes": 10**6})
    assert not judge("event").is_valid({name: value for name, value in TICK.items() if name != "type"})
    assert not judge("policy").is_valid(policy)


def test_real_problems_and_events_fit_their_schemas():
    judge("problem").validate(json.loads(data_path("problems", "msp-midday.json").read_text()))
    for line in data_path("scenarios", "trade-pair.jsonl").read_text().splitlines():
        judge("event").validate(json.loads(line))


def test_one_description_is_printed_by_name():
    assert json.loads(CliRunner().invoke(commands, ["policy"]).stdout) == DOCUMENTS["policy.schema.json"]
    refusal = CliRunner().invoke(commands, ["events"]).exception
    assert isinstance(refusal, InputError)
    assert "Did you mean 'event'?" in str(refusal)


def test_windows_exemptions_and_programmes_are_described_on_their_topics():
    channels = ASYNCAPI["channels"]
    assert {"window_set", "flight_exempted"} <= channels["flights"]["messages"].keys()
    assert {"program_set", "program_ended"} <= channels["capacity"]["messages"].keys()


def test_the_document_gives_the_topics_of_a_prefix_under_the_same_ids():
    channels = json.loads(CliRunner().invoke(commands, ["--prefix", "staging"]).stdout)["channels"]
    assert channels.keys() == ASYNCAPI["channels"].keys()
    assert channels["schedule.airline"]["address"] == "staging.schedule.airline.{airline}"
    assert all(channel["address"].startswith("staging.") for channel in channels.values())

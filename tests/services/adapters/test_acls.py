import json
import os
import subprocess
from itertools import permutations

import pytest
from typer.testing import CliRunner

from slotstream.schemas import InputError, topics
from slotstream.services.cli.acls import commands


def acls(*arguments):
    return CliRunner().invoke(commands, arguments, catch_exceptions=False).stdout


def test_each_reader_gets_its_own_topics_and_groups():
    grants = json.loads(acls("DL=delta", "--passengers", "User:board", "--authority", "tower"))
    granted = {}
    for grant in grants:
        granted.setdefault(grant["principal"], set()).add(grant["name"])
    assert granted == {
        "User:delta": {topics.airline_schedule("DL"), topics.airline_trades("DL"), "airline.DL."},
        "User:board": {topics.SCHEDULE_PASSENGERS, "passengers."},
        "User:tower": {*topics.PUBLISHED, "authority."},
    }
    assert {operation for grant in grants for operation in grant["operations"]} == {"Read", "Describe"}


def reaches(grant, kind, name):
    fits = name.startswith(grant["name"]) if grant["pattern"] == "prefixed" else name == grant["name"]
    return fits and grant["resource"] == kind


@pytest.mark.parametrize(
    "prefixes",
    [
        ("slotstream", "staging"),
        ("slotstream", "slotstream.b"),
        ("a", "a.b"),
        ("a", "a.authority"),
        ("slotstream", "feed"),
    ],
)
def test_no_grant_of_one_deployment_reaches_a_name_of_another(prefixes):
    everyone = ["DL", "--worker", "w", "--feed", "f", "--authority", "a", "--passengers", "p"]
    for one, other in permutations(json.loads(acls(*everyone, "--prefix", each)) for each in prefixes):
        names = [(each["resource"], each["name"] + "x" * (each["pattern"] == "prefixed")) for each in other]
        assert all(any(reaches(grant, *name) for grant in other) for name in names)
        assert [(grant, name) for grant in one for name in names if reaches(grant, *name)] == []


def test_the_prefix_comes_from_the_flag_the_environment_or_the_file(tmp_path, monkeypatch):
    def names(*flags):
        return {grant["name"] for grant in json.loads(acls("--passengers", "board", *flags))}

    (file := tmp_path / "settings.toml").write_text('prefix = "filed"')
    assert names("--config", str(file)) == {"filed.schedule.passengers", "filed:passengers."}
    monkeypatch.setenv("SLOTSTREAM_PREFIX", "varied")
    assert names() == {"varied.schedule.passengers", "varied:passengers."}
    assert names("--prefix", "flagged") == {"flagged.schedule.passengers", "flagged:passengers."}


@pytest.mark.parametrize("prefix", ["authority.b", "airline.DL.b", "a.schedule.airline", "a.trades.airline.b", "a*"])
def test_a_prefix_within_the_grants_of_another_deployment_is_refused(prefix):
    with pytest.raises(InputError, match="prefix"):
        acls("--worker", "w", "--prefix", prefix)


def test_a_users_name_stays_one_word_in_the_script():
    user = "CN=O'Hare $(echo x), O=A; B"
    script = acls(f"DL={user}", "--script")
    environment = os.environ | {"KAFKA_ACLS": "printf"}
    done = subprocess.run(["sh", "-s", r"%s\n"], input=script, env=environment, capture_output=True, text=True)
    assert f"User:{user}" in done.stdout.splitlines()


@pytest.mark.parametrize("arguments", [[], ["D.L"], ["*"], ["DL=*"], ["--feed", "User:*"], ["--worker", "a\nb"]])
def test_what_would_grant_too_much_or_nothing_is_refused(arguments):
    with pytest.raises(InputError):
        acls(*arguments)

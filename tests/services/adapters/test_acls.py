import json
import os
import subprocess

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

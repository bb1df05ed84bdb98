import pytest

from slotstream.schemas import topics


def test_the_topics_follow_the_settings_and_need_no_broker(slotstream, tmp_path):
    settings = (
        'prefix = "staging"\npartitions = 9\nreplication_factor = 3\nretention_hours = 2\nmax_message_bytes = 5000'
    )
    (tmp_path / "settings.toml").write_text(settings)
    listed = {each.pop("name"): each for each in slotstream("topics", "DL", "DL", "--config", "settings.toml").json}

    assert len(listed) == len(topics.INPUTS + topics.FEEDS + topics.PUBLISHED) + 3
    configs = {"retention.ms": "7200000", "cleanup.policy": "delete", "max.message.bytes": "5000"}
    assert listed["staging.journal"] == {"partitions": 9, "replication_factor": 3, "configs": configs}
    assert listed["staging.trades.airline.DL"] == {"partitions": 1, "replication_factor": 3, "configs": configs}


def test_a_terminal_gets_every_name_whole(slotstream, monkeypatch):
    monkeypatch.setattr("slotstream.services.cli.topics.wants_table", lambda: True)
    shown = slotstream("topics", "DL").out.split()
    assert {topics.JOURNAL, topics.airline_schedule("DL"), "max.message.bytes=8388608"} <= set(shown)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["topics", "DL;rm"], "not an airline's code"),
        (["topics", "--grow", "12"], "No broker is given"),
        (["topics", "--grow", "0"], "--grow"),
        (["topics", "--grow", "12", "--script"], "no --script"),
        (["doctor"], "No server is named"),
        (["doctor", "--broker", "nonsense"], "not an address"),
        (["doctor", "--prefix", "a b"], "--prefix"),
    ],
)
def test_bad_input_gets_one_message(arguments, words, slotstream):
    ran = slotstream(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err

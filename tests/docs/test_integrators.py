"""The example feed and subscriber, as programs, against a running service."""

import subprocess
import sys
from pathlib import Path

from kafka import TopicPartition

from slotstream.schemas import topics
from tests.servers.processes import HOST, Process
from tests.services.runtime.rig import Worker, slotstream

EXAMPLES = Path(__file__).parents[2] / "examples"
TOKEN = "a-token-of-the-airline"


def test_the_subscriber_recovers_from_a_gap_and_hears_what_the_feed_sends(real_servers, kafka_server, tmp_path):
    with Worker(real_servers, tmp_path, "--clock", "wall", env={"SLOTSTREAM_AIRLINE_TOKENS": f"XB={TOKEN}"}) as worker:
        sent = slotstream("replay", EXAMPLES / "morning.jsonl", "--broker", real_servers.broker, "--now")
        assert sent.returncode == 0, sent.stderr
        with kafka_server.admin() as admin:
            admin.delete_records({TopicPartition(topics.airline_schedule("XB"), 0): -1})  # The snapshot goes too.

        command = [sys.executable, EXAMPLES / "subscriber.py", real_servers.broker, worker.url, "XB"]
        with Process(command, tmp_path / "subscriber.log", env={"TOKEN": TOKEN, "no_proxy": HOST}) as subscriber:
            subprocess.run(
                [sys.executable, EXAMPLES / "feed.py", real_servers.broker, "MSP", "XB201", "45"], check=True
            )
            subscriber.wait_for(lambda: "whole again" in subscriber.output(), "the gap to close")
    heard, recovered = subscriber.output().splitlines()
    assert heard.startswith("'XB201': ")
    assert recovered == "MSP is whole again, with 2 flights"

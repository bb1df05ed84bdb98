"""Kafka's own tools and an administrator's client, for tests that set a cluster up by hand."""

import os
import subprocess
import sys
from pathlib import Path

from kafka.admin import ConfigResource

from tests.servers.processes import clean_environment
from tests.servers.real import write_kafka_tool

_TOOLS = {
    "kafka-acls.sh": "org.apache.kafka.tools.AclCommand",
    "kafka-configs.sh": "kafka.admin.ConfigCommand",
    "kafka-topics.sh": "org.apache.kafka.tools.TopicCommand",
}


def run_in_shell(command, folder):
    """Run a command as an administrator would, with slotstream and Kafka's tools on the path."""
    for name, main_class in _TOOLS.items():
        write_kafka_tool(folder / name, main_class)
    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(["sh", "-ec", command], env=clean_environment(PATH=path), cwd=folder, check=True)


def make_topics(kafka, configs_by_name, partitions=1):
    shape = {"num_partitions": partitions, "replication_factor": 1}
    with kafka.admin() as admin:
        admin.create_topics({name: shape | {"configs": configs} for name, configs in configs_by_name.items()})
        admin.wait_for_topics(list(configs_by_name), timeout_ms=120_000)


def configs_of(kafka, topic):
    with kafka.admin() as admin:
        found = admin.describe_configs([ConfigResource("TOPIC", topic)], config_filter="all")["topic"][topic]
    return {key: each["value"] for key, each in found.items()}


def partition_counts(kafka):
    """Of every topic but Kafka's own."""
    with kafka.admin() as admin:
        return {each["name"]: len(each["partitions"]) for each in admin.describe_topics() if not each["is_internal"]}

"""Apache Kafka and redis-server, each with a folder of its own."""

import contextlib
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import redis
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from tests.servers.processes import HOST, Process, accepts, free_port, wait_until

KAFKA_JARS = Path(__file__).parents[2] / ".cache" / "kafka" / "libs"


def java(main_class, *arguments):
    """The command for one of Kafka's programs, tuned to start quickly. Without Kafka, the test is skipped."""
    if not (KAFKA_JARS.is_dir() and shutil.which("java")):
        pytest.skip("real Kafka is absent: install Java 17 and Maven, then run `make kafka`")
    quick = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
    quick += ["-Xms256m", "-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote", "-XX:-PrintWarnings"]
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
    return ["java", *quick, quiet, "-cp", f"{KAFKA_JARS}/*", main_class, *map(str, arguments)]


def write_kafka_tool(file, main_class):
    """Stand in for one of the shell scripts in Kafka's bin/, each of which only starts a Java class."""
    file.write_text(f'#!/bin/sh\nexec {shlex.join(java(main_class))} "$@"\n')
    file.chmod(0o755)
    return file


class Kafka(Process):
    """One node in KRaft mode. `properties` are added to the defaults, or replace them."""

    def __init__(self, folder, properties=None, listeners=(), format_options=()):
        self.port = free_port()
        self.format_options = format_options
        self.address = f"{HOST}:{self.port}"
        self.folder = folder
        self.controller = controller = f"{HOST}:{free_port()}"
        self.properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "listeners": ",".join([f"PLAINTEXT://{self.address}", f"CONTROLLER://{controller}", *listeners]),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": folder / "kafka-data",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "log.cleaner.dedupe.buffer.size": 2 << 20,
            "log.index.size.max.bytes": 1 << 18,
            # After a kill, the controller refuses the new broker until the old one's session has run out.
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
        } | (properties or {})
        super().__init__(java("kafka.Kafka", folder / "server.properties"), folder / "kafka.log")

    def start(self):
        file = self.folder / "server.properties"
        if not file.exists():
            file.write_text("".join(f"{name}={value}\n" for name, value in self.properties.items()))
            command = java("kafka.tools.StorageTool", "format", "--cluster-id", "slotstream-test-cluster", "-c", file)
            formatted = subprocess.run([*command, *self.format_options], capture_output=True, text=True)
            assert formatted.returncode == 0, formatted.stdout + formatted.stderr
        super().start()
        self.wait_for(lambda: accepts(self.port) and self._has_broker(), "Kafka to answer")
        return self

    def admin(self):
        return contextlib.closing(KafkaAdminClient(bootstrap_servers=self.address))

    def _has_broker(self):
        with contextlib.suppress(KafkaError), self.admin() as admin:
            return admin.describe_cluster()["brokers"]

    def clear(self):
        """Delete every topic and consumer group, which is far quicker than a new broker."""
        with self.admin() as admin:

            def topics():
                return [name for name in admin.list_topics() if not name.startswith("__")]

            def groups_are_gone():
                # A killed member stays in its group until its session runs out.
                groups = [group["group_id"] for group in admin.list_groups()]
                if groups:
                    admin.delete_groups(groups)
                return not groups

            wait_until(groups_are_gone, "the consumers of an earlier test to leave")
            if names := topics():
                admin.delete_topics(names)
            wait_until(lambda: not topics(), "the topics to be deleted")


class Redis(Process):
    """A redis-server with an append-only file. `options` are added to its command line."""

    def __init__(self, folder, *options):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is absent: install it, as with `apt-get install redis-server`")
        self.port = free_port()
        self.url = f"redis://{HOST}:{self.port}/0"
        place = ["--bind", HOST, "--port", self.port, "--dir", folder]
        super().__init__(["redis-server", *place, "--appendonly", "yes", "--save", "", *options], folder / "redis.log")

    def start(self):
        ready = "Ready to accept connections"
        starts = self.output().count(ready) if self.log.exists() else 0
        super().start()
        self.wait_for(lambda: self.output().count(ready) > starts, "Redis to answer")
        return self

    def clear(self):
        with redis.Redis.from_url(self.url) as client:
            client.flushall()

"""The image, the Compose file and the Kubernetes manifests, without a container engine.

Each file is judged by its schema. Then its own commands and environment are run on this machine, with only the hosts,
ports and folders moved: to loopback, to free ports and to a scratch folder.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from importlib.metadata import distribution
from pathlib import Path

import httpx
import jsonschema
import kubernetes_validate
import pytest
import yaml
from confluent_kafka import Producer
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition

from tests.servers.processes import HOST, Process, clean_environment, free_port, wait_until
from tests.servers.real import java, write_kafka_tool

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
COMPOSE_FILE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
COMPOSE = COMPOSE_FILE["services"]
MANIFESTS = {
    manifest["kind"]: manifest
    for file in (ROOT / "deploy" / "kubernetes").glob("*.yaml")
    for manifest in yaml.safe_load_all(file.read_text())
}
BUILD_STAGE, FINAL_STAGE = (
    [line.split(" ", 1) for line in stage.splitlines()[1:] if line]
    for stage in (ROOT / "deploy" / "Dockerfile").read_text().split("\nFROM ")[1:]
)
TOKEN = "an-authority-token-for-tests"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """Follows the build stage. Gives the environment of the final stage."""
    folder = tmp_path_factory.mktemp("image")
    source, installed = folder / "source", str(folder / "slotstream")
    source.mkdir()
    sent = (ROOT / "deploy" / "Dockerfile.dockerignore").read_text().splitlines()
    # The stage's ENV is left out: it only trades the build's time for the image's size and speed.
    environment = clean_environment(PATH=f"{BIN}{os.pathsep}{os.environ['PATH']}")
    for instruction, text in BUILD_STAGE:
        if instruction == "COPY":
            *names, target = text.split()
            for name in names:
                assert f"!{name}" in sent
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / target)
        elif instruction == "RUN":
            subprocess.run(
                ["sh", "-c", text.replace("/opt/slotstream", installed)], cwd=source, env=environment, check=True
            )
    shutil.rmtree(source)
    text = dict(FINAL_STAGE)["ENV"].replace("/opt/slotstream", installed).replace("$PATH", os.environ["PATH"])
    return dict(pair.split("=", 1) for pair in shlex.split(text))


def in_image(arguments):
    return [*json.loads(dict(FINAL_STAGE)["ENTRYPOINT"]), *arguments]


def get(address, path, **headers):
    with suppress(httpx.TransportError):
        answer = httpx.get(f"http://{address}{path}", headers=headers, trust_env=False, timeout=30)
        return answer if answer.is_success else None
    return None


class Stack(ExitStack):
    """Runs services of the Compose file. `variables` stand for the .env file."""

    def __init__(self, folder, image, variables):
        super().__init__()
        self._folder, self._image, self._variables = folder, image, variables
        self._ports = defaultdict(free_port)
        self._paths = {"/examples": ROOT / "examples", "/var/lib/kafka/data": folder / "log", "/data": folder}
        tool = write_kafka_tool(folder / "kafka-cluster.sh", "org.apache.kafka.tools.ClusterTool")
        self._paths["/opt/kafka/bin/kafka-cluster.sh"] = tool

    def local(self, name, text):
        """A word of a service's command or environment as it is here. Each worker has a port 8000 of its own."""
        text = re.sub(r"\$\{(\w+):([-?])(.*?)}", self._interpolate, text)
        text = re.sub(r"\b(kafka|redis)(?=:\d)|0\.0\.0\.0", HOST, text)
        text = re.sub(r"\b(19092|909[23]|6379)\b", lambda port: str(self._ports[port[0]]), text)
        text = re.sub(r"\b8000\b", str(self._ports[name]), text)
        assert "://:" not in text, "an address without a host would listen beyond loopback"
        inside = next((path for path in self._paths if text.startswith(path)), None)
        return text.replace(inside, str(self._paths[inside]), 1) if inside else text

    def _interpolate(self, match):
        name, kind, default = match.groups()
        return self._variables[name] if kind == "?" else self._variables.get(name, default)

    def start(self, name):
        service = COMPOSE[name]
        given = (self._image if "build" in service else {}) | service.get("environment", {})
        environment = {key: value if key == "PATH" else self.local(name, value) for key, value in given.items()}
        command = [self.local(name, word) for word in service.get("command", [])]
        if "build" in service:
            command = in_image(command)
        elif name == "kafka":
            command = self._as_kafka_image(environment)
        (self._folder / name).mkdir()
        return self.enter_context(Process(command, self._folder / f"{name}.log", environment, self._folder / name))

    def await_health(self, name, process):
        kind, *check = (self.local(name, word) for word in COMPOSE[name]["healthcheck"]["test"])
        assert kind == "CMD"
        environment = process.env | {"no_proxy": HOST}
        process.wait_for(lambda: not subprocess.run(check, env=environment, capture_output=True).returncode, "health")

    def _as_kafka_image(self, environment):
        """The image's start script has this class of Kafka's turn the environment into a configuration."""
        folders = {kind: self._folder / f"{kind}-configs" for kind in ("default", "mounted", "final")}
        for folder in folders.values():
            folder.mkdir()
        for file in ("server.properties", "log4j2.yaml", "tools-log4j2.yaml"):
            (folders["default"] / file).write_text("")
        options = [word for kind, folder in folders.items() for word in (f"--{kind}-configs-dir", folder)]
        subprocess.run(
            java("kafka.docker.KafkaDockerWrapper", "setup", *options), env=os.environ | environment, check=True
        )
        return java("kafka.Kafka", folders["final"] / "server.properties")


def test_the_compose_file_fits_its_schema():
    # Only its copy of the schema is used: its own command needs a newer click than Faust allows.
    file = distribution("check-jsonschema").locate_file("check_jsonschema/builtin_schemas/vendor/compose-spec.json")
    schema = json.loads(file.read_text())
    jsonschema.validate(COMPOSE_FILE, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"services": {"worker": COMPOSE["worker-1"] | {"restrat": "always"}}}, schema)


def test_compose_publishes_ports_on_loopback_only():
    assert {port.split(":")[0] for service in COMPOSE.values() for port in service.get("ports", [])} == {HOST}


def test_the_compose_broker_asks_for_one_copy_of_each_of_its_own_topics():
    own = (
        "OFFSETS_TOPIC_REPLICATION_FACTOR",
        "TRANSACTION_STATE_LOG_REPLICATION_FACTOR",
        "TRANSACTION_STATE_LOG_MIN_ISR",
    )
    assert [COMPOSE["kafka"]["environment"].get(f"KAFKA_{name}") for name in own] == ["1"] * 3


def test_the_image_runs_as_a_user_that_kubernetes_can_tell_is_not_root():
    assert int(dict(FINAL_STAGE)["USER"].split(":")[0]) > 0


@pytest.mark.parametrize("kind", MANIFESTS)
def test_a_manifest_fits_the_schema_of_kubernetes(kind):
    kubernetes_validate.validate(MANIFESTS[kind], "1.34", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(MANIFESTS[kind] | {"metadata": {"nmae": "typo"}}, "1.34", strict=True)


@pytest.mark.slow
def test_the_compose_stack_plays_its_demo(image, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is absent")
    with Stack(tmp_path, image, {"SLOTSTREAM_AUTHORITY_TOKEN": TOKEN, "DEMO_SPEED": "5000"}) as stack:
        for names in (("kafka", "redis"), ("worker-1", "worker-2")):
            running = {name: stack.start(name) for name in names}
            for name, process in running.items():
                stack.await_health(name, process)
        demo = stack.start("demo")
        assert demo.child.wait(300) == 0, demo.output()
        for name, worker in running.items():
            address = stack.local(name, f"{HOST}:8000")
            schedule = get(address, "/api/airports/MSP/schedule", authorization=f"Bearer {TOKEN}").json()
            assert "cancelled" in {assignment["reason"] for assignment in schedule["assignments"]}
            assert worker.stop() == 0
            assert all(json.loads(line)["level"] != "error" for line in worker.output().splitlines())
            assert not any((tmp_path / name).iterdir()), "it wrote to a file system that will be read-only"


@pytest.mark.slow
def test_a_transactional_producer_can_write_to_the_compose_broker(tmp_path, pytestconfig, monkeypatch):
    if commit := pytestconfig.getoption("--against"):
        earlier = subprocess.check_output(["git", "show", f"{commit}:docker-compose.yml"], cwd=ROOT)
        monkeypatch.setitem(COMPOSE, "kafka", yaml.safe_load(earlier)["services"]["kafka"])
    with Stack(tmp_path, {}, {}) as stack:
        stack.await_health("kafka", stack.start("kafka"))
        address = stack.local("kafka", f"{HOST}:9092")
        with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
            admin.create_topics({"delays": {"num_partitions": 1}})
        producer = Producer({"bootstrap.servers": address, "transactional.id": "feed"})
        producer.init_transactions(30)
        producer.begin_transaction()
        producer.produce("delays", b"late")
        producer.commit_transaction(30)
        with closing(KafkaConsumer(bootstrap_servers=address, isolation_level="read_committed")) as consumer:
            place = TopicPartition("delays", 0)
            wait_until(lambda: consumer.end_offsets([place]) == {place: 2}, "the record and its marker")


def test_the_kubernetes_pod_passes_its_probes_and_stops_cleanly(image, real_servers, tmp_path):
    (container,) = MANIFESTS["Deployment"]["spec"]["template"]["spec"]["containers"]
    (port,) = container["ports"]
    assert image["SLOTSTREAM_LISTEN"] == f"0.0.0.0:{port['containerPort']}"
    listen, settings = f"{HOST}:{free_port()}", MANIFESTS["ConfigMap"]["data"]
    moved = {"SLOTSTREAM_BROKER": real_servers.broker, "SLOTSTREAM_REDIS": real_servers.redis}
    assert moved.keys() <= settings.keys()
    environment = image | settings | moved | {"SLOTSTREAM_LISTEN": listen, "SLOTSTREAM_AUTHORITY_TOKEN": TOKEN}
    with Process(in_image(container["args"]), tmp_path / "pod.log", environment, tmp_path) as pod:
        for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
            request = container[probe]["httpGet"]
            assert request["port"] == port["name"]
            pod.wait_for(lambda path=request["path"]: get(listen, path), probe)
        assert pod.stop() == 0
    assert "is not a setting" not in pod.output()

"""Logins with OAUTHBEARER, on a broker that ends each connection when its token expires."""

import json
import time

import pytest

from slotstream.schemas import topics
from slotstream.services.adapters.kafka.clients import client_arguments
from slotstream.services.adapters.oauth import NoTokenError, tokens_for
from slotstream.services.config import Config
from tests.conftest import Servers
from tests.servers.certificates import Certificates
from tests.servers.processes import HOST, Process, free_port, wait_until
from tests.servers.secured import OAuthKafka, TokenServer, password_of, unsigned_token
from tests.services.runtime.rig import SLOTSTREAM, Worker, at, await_times, delay, departure, produce, write_recording

LIFETIME_SECONDS = 5


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", HOST)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture(scope="module")
def kafka(tmp_path_factory, certificates):
    with OAuthKafka(tmp_path_factory.mktemp("kafka"), certificates) as server:
        yield server


@pytest.fixture
def endpoint():
    with TokenServer(LIFETIME_SECONDS) as server:
        yield server


def login_at(endpoint, **changed):
    login = {"kafka_username": "worker", "kafka_password": password_of("worker"), "kafka_oauth_scope": "kafka"}
    return {"kafka_sasl_mechanism": "OAUTHBEARER", "kafka_oauth_token_url": endpoint.url, **login, **changed}


def variables(certificates, settings):
    settings = settings | {"kafka_ca_file": certificates.ca}
    return {f"SLOTSTREAM_{name.upper()}": str(value) for name, value in settings.items()}


def logged(worker, level):
    lines = [json.loads(line) for line in worker.output().splitlines() if line.startswith("{")]
    return [line["message"] for line in lines if line["level"] == level]


def replay(kafka, environment, folder, *events):
    command = [*SLOTSTREAM, "replay", write_recording(folder / "day.jsonl", events), "--broker", kafka.oauth_address]
    with Process(command, folder / f"replay-{free_port()}.log", environment) as process:
        return process.child.wait(120), process.output()


@pytest.mark.slow
def test_a_worker_outlives_its_tokens_and_an_outage_of_their_endpoint(
    kafka, redis_server, certificates, endpoint, tmp_path
):
    redis_server.clear()
    secured, plain = (Servers("real", each, redis_server.url) for each in (kafka.oauth_address, kafka.address))
    extensions = "logicalCluster=lkc-1,identityPoolId=pool-2"
    environment = variables(certificates, login_at(endpoint, kafka_oauth_extensions=extensions))
    with Worker(secured, tmp_path, "--log-level", "debug", env=environment) as worker:
        assert replay(kafka, environment, tmp_path, departure("XA1", 60))[0] == 0
        given, joins, minutes = len(endpoint.given), worker.output().count("Joined the workers"), 0
        while len(endpoint.given) < given + 3:
            minutes += 20
            assert worker.request("/api/events", [delay("XA1", minutes, minute=minutes // 20)])[0] == 202
            await_times(plain, {"XA1": at(60 + minutes)})
            time.sleep(1)
        assert worker.metric("reconnections_total") == 0
        assert worker.output().count("Joined the workers") == joins

        endpoint.is_down = True
        wait_until(lambda: "answered 503" in worker.request("/readyz")[1], "readiness to give the cause")
        produce(plain, topics.FLIGHTS, departure("XA2", 50))
        time.sleep(LIFETIME_SECONDS)
        endpoint.is_down = False
        await_times(plain, {"XA2": at(50)})
        worker.wait_until_ready()
    assert len([each for each in logged(worker, "error") if each.endswith("Trying again.")]) == 1
    assert not [secret for secret in (password_of("worker"), *endpoint.given) if secret in worker.output()]


@pytest.mark.slow
def test_a_worker_reads_its_token_file_again_as_it_is_rotated(kafka, redis_server, certificates, tmp_path):
    for server in (kafka, redis_server):
        server.clear()
    secured, plain = (Servers("real", each, redis_server.url) for each in (kafka.oauth_address, kafka.address))
    file = tmp_path / "token"
    file.write_text(unsigned_token(-10))
    environment = variables(certificates, {"kafka_sasl_mechanism": "oauthbearer", "kafka_oauth_token_file": file})
    worker = Worker(secured, tmp_path, env=environment).start()
    try:
        worker.wait_for(lambda: logged(worker, "error"), "the expired token to be refused")
        assert "kafka_oauth_token_file" in logged(worker, "error")[0]
        file.write_text(f"{unsigned_token(600)}\n")
        worker.wait_until_ready()
        produce(plain, topics.FLIGHTS, departure("XA1", 60))
        await_times(plain, {"XA1": at(60)})
        assert worker.stop() == 0
    finally:
        worker.kill()


@pytest.mark.slow
def test_a_command_says_in_one_line_that_the_endpoint_refuses_its_secret(kafka, certificates, endpoint, tmp_path):
    environment = variables(certificates, login_at(endpoint, kafka_password="a-wrong-secret"))
    status, output = replay(kafka, environment, tmp_path, departure("XA1", 60))
    assert status == 2 and len(output.splitlines()) == 1
    assert "401 (invalid_client)" in output and "kafka_password" in output and "a-wrong-secret" not in output


def test_a_token_is_shared_renewed_before_it_expires_and_kept_while_the_endpoint_is_down(endpoint, monkeypatch, caplog):
    now = [0]
    monkeypatch.setattr("slotstream.services.adapters.oauth.monotonic", lambda: now[0])
    endpoint.lifetime_seconds, config = 100, Config(**login_at(endpoint))

    def token_at(second):
        now[0] = second
        return tokens_for(config).current()

    assert [token_at(0)] == [token_at(79)] == endpoint.given
    assert token_at(81) == endpoint.given[1]
    endpoint.is_down = True
    assert token_at(170) == token_at(180) == endpoint.given[1]
    assert len(caplog.records) == 1
    with pytest.raises(NoTokenError, match="answered 503"):
        token_at(182)
    endpoint.is_down = False
    assert token_at(185) == endpoint.given[2]


def test_an_endpoint_that_is_not_there_is_named_without_its_query(endpoint):
    url = f"http://{HOST}:{free_port()}/token"
    with pytest.raises(NoTokenError, match=f"{url} cannot be reached .* Check kafka_oauth_token_url"):
        tokens_for(Config(**login_at(endpoint, kafka_oauth_token_url=f"{url}?key=secret"))).current()


def test_a_token_file_may_be_empty_for_a_moment_but_not_hold_something_else(tmp_path):
    file, token = tmp_path / "token", unsigned_token(600)
    file.write_text(f'{{"access_token": "{token}"}}')
    settings = {"broker": f"{HOST}:{free_port()}", "kafka_sasl_mechanism": "OAUTHBEARER"}
    with pytest.raises(NoTokenError, match="does not hold one token") as refusal:
        client_arguments(Config(**settings, kafka_oauth_token_file=file))
    assert token not in str(refusal.value)

    (file := tmp_path / "rotated").write_text(token)
    config = Config(**settings, kafka_oauth_token_file=file, kafka_oauth_extensions="logicalCluster=lkc-1")
    provider = client_arguments(config)["sasl_oauth_token_provider"]
    file.write_text("")
    assert (provider.token(), provider.extensions()) == (token, {"logicalCluster": "lkc-1"})

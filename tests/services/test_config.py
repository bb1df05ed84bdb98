import json
import logging

import pytest

from slotstream.schemas import InputError
from slotstream.services.adapters.client_arguments import faust_arguments, kafka_arguments
from slotstream.services.adapters.logs import LineFormatter
from slotstream.services.adapters.redis.connection import redis_arguments
from slotstream.services.addresses import split_address
from slotstream.services.config import load_config

SECRET = "hunter2-hunter2-hunter2"


@pytest.fixture
def toml(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "slotstream.toml").write_text(text, encoding=encoding)
        return tmp_path / "slotstream.toml"

    return write


def refusal(*args, **flags):
    with pytest.raises(InputError) as caught:
        load_config(*args, **flags)
    return str(caught.value)


def test_flags_win_over_the_environment_and_that_over_the_file(toml, monkeypatch):
    file = toml('broker = "file:1"\nlisten = "file:2"\npartitions = 3', encoding="utf-8-sig")
    monkeypatch.setenv("SLOTSTREAM_BROKER", "env:1")
    monkeypatch.setenv("SLOTSTREAM_LISTEN", "env:2")
    config = load_config(file, broker="flag:1", listen=None)
    assert (config.broker, config.listen, config.partitions, config.clock) == ("flag:1", "env:2", 3, "wall")


def test_a_misspelt_variable_is_pointed_out_and_a_foreign_one_is_not(monkeypatch, caplog):
    monkeypatch.setenv("SLOTSTREAM_BROKERS", "a:1")
    monkeypatch.setenv("SLOTSTREAM_DATA", "data")
    assert load_config().broker is None
    assert caplog.messages == ["SLOTSTREAM_BROKERS is not a setting, and is ignored. Did you mean SLOTSTREAM_BROKER?"]


def test_a_refusal_names_where_the_value_came_from(toml, monkeypatch):
    assert refusal(broker="kafka").startswith("--broker: ")
    assert "slotstream.toml: partitions: " in refusal(toml("partitions = 0"))
    assert "Did you mean 'broker'?" in refusal(toml('brokers = "a:1"'))
    assert "line 1" in refusal(toml("broker: a"))
    assert "UTF-8" in refusal(toml('broker = "a:1"', encoding="utf-16"))
    monkeypatch.setenv("SLOTSTREAM_CLOCK", "sundial")
    assert refusal().startswith("SLOTSTREAM_CLOCK: ")


@pytest.mark.parametrize(
    "text",
    [
        f'redis = "http://:{SECRET}@host"',
        f'redis = "redis://user:{SECRET}/x@host"',
        f'redis = ["{SECRET}"]',
        f'broker = "user:{SECRET}@host:1"',
        f'kafka_password = "{SECRET}"',
        f'redis_password = ["{SECRET}"]',
        f'authority_token = "{SECRET} "',
        f'airline_tokens = "{SECRET}="',
        f'airline_tokens = ["{SECRET}"]',
        f'authority_tokens = "{SECRET}=Tower"',
        f'airline_tokens = {{ "{SECRET}" = "DL" }}',
        f'authority_tokens = "Tower={SECRET},Tower={SECRET}2"',
        f'authority_tokens = "Tower={SECRET}"\nfeed_token = "{SECRET}"',
        f'authority_token = "{SECRET}"\nfeed_token = "{SECRET}"',
        f"feed_token = {SECRET}",
        f'kafka_oauth_token_url = "https://client:{SECRET}@host/token"',
        f'kafka_oauth_token_file = "{SECRET}"',
    ],
)
def test_a_refusal_never_quotes_a_secret(toml, text):
    assert "hunter2" not in refusal(toml(text))


def test_the_settings_print_without_their_secrets():
    config = load_config(redis=f"redis://u:{SECRET}@host:1/2", kafka_username="u", kafka_password=SECRET)
    assert SECRET not in f"{config} {config!r} {config.model_dump_json()}"
    assert config.redis_address == "redis://host:1/2"


def test_the_authoritys_tokens_may_have_any_names(monkeypatch):
    monkeypatch.setenv("SLOTSTREAM_AUTHORITY_TOKENS", f"Night desk={SECRET}=, Tårn={SECRET},")
    config = load_config()
    assert list(config.authority_tokens) == ["Night desk", "Tårn"] and f"{SECRET}=" in config.secrets()


def test_airline_tokens_come_from_a_table_or_from_pairs(toml, monkeypatch):
    from_file = load_config(toml(f'[airline_tokens]\nDL = "{SECRET}=="\n9E = "{SECRET}"'))
    monkeypatch.setenv("SLOTSTREAM_AIRLINE_TOKENS", f"DL={SECRET}==, 9E={SECRET}")
    assert load_config().airline_tokens == from_file.airline_tokens
    assert from_file.airline_tokens["DL"].get_secret_value() == f"{SECRET}=="


def test_an_ipv6_address_is_written_in_brackets():
    assert split_address("[::1]:8000") == ("::1", 8000)


def test_each_client_gets_every_broker_and_the_login():
    config = load_config(broker="a:1, b:2", kafka_tls=True, kafka_username="u", kafka_password=SECRET)
    assert kafka_arguments(config)["bootstrap_servers"] == ["a:1", "b:2"]
    assert kafka_arguments(config)["security_protocol"] == "SASL_SSL"
    assert faust_arguments(config)["broker"] == ["kafka://a:1", "kafka://b:2"]
    assert faust_arguments(config)["broker_credentials"].protocol.value == "SASL_SSL"


OAUTH = {"kafka_sasl_mechanism": "oauthbearer"}
ENDPOINT = {"kafka_oauth_token_url": "https://host/token", "kafka_username": "u", "kafka_password": SECRET}


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        (OAUTH, "either kafka_oauth_token_url or kafka_oauth_token_file"),
        (OAUTH | ENDPOINT | {"kafka_oauth_token_file": __file__}, "either"),
        (ENDPOINT, "Set kafka_sasl_mechanism"),
        (OAUTH | {"kafka_oauth_token_url": "https://host/token"}, "id as kafka_username"),
        (OAUTH | {"kafka_oauth_token_file": __file__, "kafka_oauth_scope": "kafka"}, "Leave out"),
        (OAUTH | ENDPOINT | {"kafka_oauth_token_url": "host/token"}, "like https://"),
        (OAUTH | ENDPOINT | {"kafka_oauth_token_url": "https://host:port/token"}, "like https://"),
        (OAUTH | ENDPOINT | {"kafka_oauth_extensions": "lkc-1"}, "logicalCluster=ID"),
        (OAUTH | ENDPOINT | {"kafka_oauth_extensions": {"auth": "x"}}, "logicalCluster=ID"),
    ],
)
def test_oauth_settings_that_cannot_work_are_refused(settings, remedy):
    assert remedy in refusal(**settings)


def test_faust_gets_the_oauth_extensions(monkeypatch):
    monkeypatch.setenv("SLOTSTREAM_KAFKA_OAUTH_EXTENSIONS", "logicalCluster=lkc-1, identityPoolId=pool-2")
    credentials = faust_arguments(load_config(broker="a:1", kafka_tls=True, **OAUTH, **ENDPOINT))["broker_credentials"]
    assert credentials.protocol.value == "SASL_SSL"
    assert credentials.oauth_cb.extensions() == {"logicalCluster": "lkc-1", "identityPoolId": "pool-2"}


def test_a_certificate_is_found_beside_the_file_and_checked_before_any_connection(toml, tmp_path):
    (tmp_path / "ca.pem").write_text("not a certificate")
    config = load_config(toml('redis = "rediss://host"\nredis_ca_file = "ca.pem"'))
    with pytest.raises(InputError, match=r"redis_ca_file: cannot use .*ca\.pem"):
        redis_arguments(config)


def test_redis_tls_files_without_a_tls_address_are_refused(toml):
    assert "rediss://" in refusal(toml('redis = "redis://host"\nredis_ca_file = "slotstream.toml"'))


@pytest.mark.parametrize("as_json", [True, False])
def test_no_log_line_holds_a_secret(as_json):
    password = 'hunter2"\\ü'
    config = load_config(redis="redis://:hunter2%40x@host", kafka_username="u", kafka_password=password)
    record = logging.makeLogRecord(
        {
            "msg": "%s %r %r",
            "args": (password, password, password.encode()),
            "url": config.redis.get_secret_value(),
            "exc_info": (OSError, OSError("hunter2@x"), None),
        }
    )
    line = LineFormatter(as_json=as_json, secrets=config.secrets()).format(record)
    assert "hunter2" not in line
    assert line.count("***") == 5


def test_a_users_text_cannot_forge_a_log_line():
    record = logging.makeLogRecord({"msg": "refused", "levelname": "INFO", "flight": "A\n\x1b[2J", "revision": 7})
    entry = json.loads(LineFormatter(as_json=True).format(record))
    assert (entry["message"], entry["level"], entry["flight"], entry["revision"]) == (
        "refused",
        "info",
        "A\n\x1b[2J",
        7,
    )
    assert LineFormatter(as_json=False).format(record).endswith(r"refused flight=A\n\x1b[2J revision=7")

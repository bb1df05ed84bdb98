"""How a worker or a client is set up: flags win over the environment, and that over one TOML file."""

from __future__ import annotations

import logging
import os
import re
import tomllib
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, FilePath, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

from slotstream.schemas.base import CODE_PATTERN, Code, Name
from slotstream.schemas.errors import InputError, describe, shorten, suggest_name
from slotstream.services import addresses
from slotstream.services.names import DEFAULT_PREFIX, Names

ENV_PREFIX = "SLOTSTREAM_"
TOKEN_CHARACTERS = 16

log = logging.getLogger(__name__)


def _prefix(prefix: str) -> str:
    if len(prefix) > 100 or not re.fullmatch(r"[A-Za-z0-9]+([._-][A-Za-z0-9]+)*", prefix):
        raise ValueError(
            f"{shorten(prefix)} cannot begin a topic's name. Use up to 100 letters and digits, "
            "with single dots, hyphens or underscores between them, like slotstream-staging."
        )
    return prefix


def _token(token: SecretStr) -> SecretStr:
    if not re.fullmatch(rf"[!-~]{{{TOKEN_CHARACTERS},}}", token.get_secret_value()):
        raise ValueError(
            f"a token is {TOKEN_CHARACTERS} or more ASCII characters without spaces. "
            "Make one with `openssl rand -hex 24`."
        )
    return token


def _pairs(holder_pattern: str, holders: str, example: str) -> BeforeValidator:
    """Reads HOLDER=TOKEN,HOLDER=TOKEN. Its messages quote no part of the value, as any may be a token."""

    def read(value: object) -> object:
        if not isinstance(value, str):
            return value
        pairs = [pair.strip().partition("=")[::2] for pair in value.strip().removesuffix(",").split(",")]
        if not all(re.fullmatch(holder_pattern, holder) and token[:1] not in ("", "=") for holder, token in pairs):
            raise ValueError(f"this is not a list of {holders} and tokens. Write {example}.")
        if len(dict(pairs)) < len(pairs):
            raise ValueError(f"one of the {holders} is in this list twice. Give each one token.")
        return dict(pairs)

    return BeforeValidator(read)


def _token_url(url: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url)
        is_plain = re.fullmatch(r"[!-~]+", url) and "@" not in parts.netloc and parts.port != 0
        if is_plain and parts.scheme in ("http", "https") and parts.hostname:
            return url
    raise ValueError("this is not a URL like https://HOST/token. The login goes in kafka_username and kafka_password.")


def _extensions(value: object) -> object:
    """Reads NAME=VALUE,NAME=VALUE, or a table. RFC 7628 says what each may hold."""
    if isinstance(value, str):
        pairs = (pair.partition("=") for pair in value.split(",") if pair.strip())
        value = {name.strip(): text.strip() for name, _, text in pairs}
    if isinstance(value, dict) and all(
        re.fullmatch("[A-Za-z]+", name) and name != "auth" and re.fullmatch("[ -~]+", str(text))
        for name, text in value.items()
    ):
        return value
    raise ValueError("these are not names of letters, each with a value. Write logicalCluster=ID,identityPoolId=ID.")


Token = Annotated[SecretStr, AfterValidator(_token)]
Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"]
LowerCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
UpperCase = BeforeValidator(lambda value: value.upper() if isinstance(value, str) else value)


class Config(BaseSettings):
    """Every setting of a deployment. An airport's thresholds and policy are events instead."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    broker: Annotated[str, AfterValidator(addresses.checked_addresses)] | None = None
    redis: Annotated[SecretStr, AfterValidator(addresses.checked_redis_url)] | None = None
    prefix: Annotated[str, AfterValidator(_prefix)] = DEFAULT_PREFIX
    clock: Annotated[Literal["wall", "events"], LowerCase] = "wall"
    listen: Annotated[str, AfterValidator(addresses.checked_address)] = "127.0.0.1:8000"

    partitions: int = Field(6, ge=1, le=1024)
    replication_factor: int | None = Field(None, ge=1, le=32)
    retention_hours: float = Field(7 * 24, gt=0)
    max_message_bytes: int = Field(8 * 1024 * 1024, ge=1024, le=1024**3)
    solver_processes: int = Field(2, ge=1, le=256)
    solve_limit_seconds: float = Field(30, gt=0)
    session_timeout_seconds: float = Field(6, ge=1, le=1800)
    clock_tolerance_seconds: float = Field(30, ge=1, le=24 * 3600)

    kafka_tls: bool = False
    kafka_ca_file: FilePath | None = None
    kafka_cert_file: FilePath | None = None
    kafka_key_file: FilePath | None = None
    kafka_sasl_mechanism: Annotated[Mechanism, UpperCase] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_oauth_token_url: Annotated[str, AfterValidator(_token_url)] | None = None
    kafka_oauth_token_file: FilePath | None = None
    kafka_oauth_scope: str | None = None
    kafka_oauth_extensions: Annotated[dict[str, str], NoDecode, BeforeValidator(_extensions)] = {}

    redis_password: SecretStr | None = None
    redis_sentinel_password: SecretStr | None = None
    redis_ca_file: FilePath | None = None
    redis_cert_file: FilePath | None = None
    redis_key_file: FilePath | None = None

    authority_token: Token | None = None
    authority_tokens: Annotated[dict[Name, Token], NoDecode, _pairs(".+", "names", "Tower=TOKEN,Apron=TOKEN")] = {}
    feed_token: Token | None = None
    metrics_token: Token | None = None
    airline_tokens: Annotated[dict[Code, Token], NoDecode, _pairs(CODE_PATTERN, "airlines", "DL=TOKEN,UA=TOKEN")] = {}

    log_level: Annotated[Literal["debug", "info", "warning", "error"], LowerCase] = "info"
    log_format: Annotated[Literal["auto", "json", "text"], LowerCase] = "auto"

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if (self.kafka_username is None) != (self.kafka_password is None):
            raise ValueError("kafka_username and kafka_password go together. Give both, or neither.")
        for server in ("kafka", "redis"):
            if getattr(self, f"{server}_key_file") and not getattr(self, f"{server}_cert_file"):
                raise ValueError(f"{server}_key_file has no certificate. Give {server}_cert_file too.")
        if (self.redis_ca_file or self.redis_cert_file) and not (self.redis_address or "").startswith("rediss"):
            raise ValueError("Redis has TLS files but no TLS address. Set redis to a URL that starts with rediss://.")
        if len(set(self._tokens())) < len(self._tokens()):
            raise ValueError("two holders have the same HTTP token. Give each its own, since it says who they are.")
        return self

    @model_validator(mode="after")
    def _oauth_settings_agree(self) -> Self:
        given = [name for name, value in self if name.startswith("kafka_oauth_") and value]
        if self.kafka_sasl_mechanism != "OAUTHBEARER":
            if given:
                raise ValueError(f"{given[0]} is only for OAUTHBEARER. Set kafka_sasl_mechanism to that.")
        elif bool(self.kafka_oauth_token_url) == bool(self.kafka_oauth_token_file):
            raise ValueError("OAUTHBEARER needs tokens. Give either kafka_oauth_token_url or kafka_oauth_token_file.")
        elif self.kafka_oauth_token_url and not (self.kafka_username and self.kafka_password):
            raise ValueError(
                "kafka_oauth_token_url needs a login. Give the client's id as kafka_username, "
                "and its secret as kafka_password."
            )
        elif self.kafka_oauth_token_file and (self.kafka_username or self.kafka_oauth_scope):
            raise ValueError(
                "kafka_oauth_token_file is the whole login. Leave out kafka_username, kafka_password "
                "and kafka_oauth_scope."
            )
        return self

    @property
    def redis_address(self) -> str | None:
        """The Redis URL without its credentials, fit for a message."""
        return addresses.without_login(self.redis) if self.redis else None

    @property
    def names(self) -> Names:
        """Of the topics, the consumer group and the Redis keys."""
        return Names(self.prefix)

    def with_servers(self, broker: str, redis: str | None = None) -> Self:
        """The same settings on other servers, such as the embedded ones."""
        return self.model_copy(update={"broker": broker, "redis": SecretStr(redis) if redis else self.redis})

    def secrets(self) -> list[str]:
        """Every text that must reach no log."""
        passwords = (self.kafka_password, self.redis_password, self.redis_sentinel_password)
        found = [each.get_secret_value() for each in passwords if each]
        if self.redis:
            found += addresses.passwords_in(self.redis)
        return [each for each in found + self._tokens() if each]

    def _tokens(self) -> list[str]:
        named = (*self.authority_tokens.values(), *self.airline_tokens.values())
        tokens = (self.authority_token, self.feed_token, self.metrics_token, *named)
        return [token.get_secret_value() for token in tokens if token]


def load_config(file: Path | None = None, **flags: object) -> Config:
    """The settings from `flags` that are not None, then the environment, then `file`. Raises `InputError`."""
    _warn_of_misspelt_variables()
    given = {name: value for name, value in flags.items() if value is not None}
    environment = EnvSettingsSource(Config)()
    try:
        return Config(**{**(_read_file(file) if file else {}), **environment, **given})
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0]) if first["loc"] else None
        if name is None:
            place = "settings"
        elif name in given:
            place = f"--{name.replace('_', '-')}"
        else:
            place = f"{ENV_PREFIX}{name.upper()}" if name in environment else str(file)
        if first["type"] != "value_error" and name and re.search("^redis$|password|token|oauth", name):
            raise InputError(f"{place}: {name}: {first['msg']}. Correct the value.") from None
        if name and name.endswith("_tokens") and len(first["loc"]) > 1:
            # Where a pair is written the wrong way round, what stands for its holder is a token.
            cause = "a holder's name does not fit. Put it first." if "[key]" in first["loc"] else first["ctx"]["error"]
            raise InputError(f"{place}: {name}: {cause}") from None
        raise InputError(f"{place}: {describe(error)}") from None


def _read_file(file: Path) -> dict[str, Any]:
    try:
        values = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{file}: this is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{file}: {error}. Write TOML, with lines like broker = "HOST:PORT".') from None
    for name, value in values.items():
        if name not in Config.model_fields:
            raise InputError(f"{file}: unknown setting {shorten(name)}. {suggest_name(name, Config.model_fields)}")
        if name.endswith("_file") and isinstance(value, str):
            values[name] = file.parent / value
    return values


def _warn_of_misspelt_variables() -> None:
    # Not an error: other programs share the prefix, as Kubernetes does for a service named slotstream.
    known = {name.upper() for name in Config.model_fields} | {"CONFIG"}
    for variable in os.environ:
        name = variable.removeprefix(ENV_PREFIX)
        if name != variable and name not in known and (near := get_close_matches(name, known, n=1, cutoff=0.7)):
            log.warning("%s is not a setting, and is ignored. Did you mean %s%s?", variable, ENV_PREFIX, near[0])

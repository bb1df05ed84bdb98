"""Tries each of Kafka's addresses once, and says why one fails. A client would only retry until its time ran out."""

from __future__ import annotations

import socket
import ssl
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, NamedTuple

from kafka import errors
from kafka.net import KafkaConnectionManager, NetworkSelector

from slotstream.services.adapters.kafka.clients import client_arguments
from slotstream.services.adapters.oauth import NoTokenError, tokens_for
from slotstream.services.addresses import split_address
from slotstream.services.checks.finding import Finding
from slotstream.services.config import Config

ANSWER_SECONDS = 8


class Unreached(NamedTuple):
    """Why an address cannot be used."""

    cause: str
    remedy: str


def check_connection(config: Config) -> tuple[list[Finding], bool]:
    """The findings, and whether any broker can be asked more."""
    try:
        if tokens := tokens_for(config):
            tokens.current()
    except NoTokenError as error:
        cause, _, remedy = str(error).rpartition(". ")
        return [Finding("problem", "Kafka", f"{cause}.", remedy)], False
    given = _try_all(config, (config.broker or "").split(","))
    advertised = {address for answer in given.values() if isinstance(answer, set) for address in answer}
    findings = [
        Finding("warning" if advertised else "problem", "Kafka", f"{address} {answer.cause}.", answer.remedy)
        for address, answer in given.items()
        if isinstance(answer, Unreached)
    ]
    brokers = given | _try_all(config, advertised - given.keys())
    lost = {address: answer for address in sorted(advertised) if isinstance(answer := brokers[address], Unreached)}
    findings += [
        Finding(
            "problem",
            "Kafka",
            f"The cluster answers, but sends its clients to {address}, which {answer.cause}.",
            "If that broker runs, set its advertised.listeners to an address that the workers can reach.",
        )
        for address, answer in lost.items()
    ]
    if advertised and not lost:
        who = "Its one broker answers" if len(advertised) == 1 else f"All its {len(advertised)} brokers answer"
        login = ", and the login works" if "sasl_mechanism" in client_arguments(config) else ""
        findings.append(Finding("ok", "Kafka", f"{who} at {', '.join(sorted(advertised))}{login}."))
    return findings, len(lost) < len(advertised)


def _try_all(config: Config, addresses: Iterable[str]) -> dict[str, set[str] | Unreached]:
    with ThreadPoolExecutor(16) as pool:
        attempts = {address: pool.submit(_try, config, address) for address in addresses}
    return {address: attempt.result() for address, attempt in attempts.items()}


def _try(config: Config, address: str) -> set[str] | Unreached:
    """The addresses that the brokers advertise, as this one tells them."""
    arguments: dict[str, Any] = {"bootstrap_servers": [address], "receive_message_max_bytes": 10**8}
    arguments = client_arguments(config) | arguments
    try:
        socket.create_connection(split_address(address), ANSWER_SECONDS).close()
    except socket.gaierror:
        return Unreached("has a host name that is not known here", "Check its spelling, and this machine's DNS.")
    except ConnectionRefusedError:
        return Unreached("refuses the connection", "Start the broker, or correct the port in the broker setting.")
    except (OSError, ValueError) as error:
        return Unreached(f"cannot be reached ({error})", "Check the address, and any firewall on the way.")
    with closing(NetworkSelector()) as network, closing(KafkaConnectionManager(network, **arguments)) as manager:
        try:
            network.run(manager.wait_for, manager.call_soon(_log_in, manager), ANSWER_SECONDS * 1000)
        except Exception as error:  # What is no Kafka can make the client fail in any way.
            return _explain(error, address, arguments.get("ssl_context"), arguments.get("sasl_mechanism"))
        hosts = [(f"[{each.host}]" if ":" in each.host else each.host, each.port) for each in manager.cluster.brokers()]
    return {f"{host}:{port}" for host, port in hosts} or Unreached("knows no broker yet", "Wait until it has started.")


async def _log_in(manager: KafkaConnectionManager) -> None:
    node = manager.cluster.bootstrap_brokers()[0].node_id
    connection = manager.get_connection(node, refresh_metadata_on_err=False)
    try:
        await connection
    except errors.KafkaConnectionError:
        # Kafka hangs up as it refuses a login, and the client may see that first. The versions come before the login.
        if connection.sasl_enabled and connection.broker_version_data:
            raise errors.SaslAuthenticationFailedError from None
        raise
    await manager.cluster.refresh_metadata(node)


def _explain(error: Exception, address: str, tls: ssl.SSLContext | None, mechanism: str | None) -> Unreached:
    if isinstance(error, errors.SaslAuthenticationFailedError):
        what = "the settings of the token" if mechanism == "OAUTHBEARER" else "kafka_username and kafka_password"
        return Unreached(f"refuses the {mechanism} login", f"Check {what}, and kafka_sasl_mechanism.")
    if isinstance(error, errors.UnsupportedSaslMechanismError):
        return Unreached(
            f"takes no {mechanism} login", "Set kafka_sasl_mechanism to one of its sasl.enabled.mechanisms."
        )
    if isinstance(error, errors.IllegalSaslStateError):
        return Unreached("takes no login", "Use the port of its SASL listener, or take the login out of the settings.")
    if isinstance(error, errors.KafkaTimeoutError | errors.RequestTimedOutError):
        return Unreached(f"gives no answer in {ANSWER_SECONDS} s", "Check that this is Kafka's port, and its load.")
    refusal = _handshake(address, tls or ssl.create_default_context())
    distrusted = isinstance(refusal, ssl.SSLCertVerificationError)
    if tls is None and (refusal is None or distrusted):
        return Unreached("takes only TLS", "Set kafka_tls = true, or kafka_ca_file for an authority of your own.")
    if isinstance(refusal, ssl.SSLCertVerificationError):
        return Unreached(
            f"has a TLS certificate that is not trusted ({refusal.verify_message.rstrip('.')})",
            "Set kafka_ca_file to its authority, and use a host name that the certificate has.",
        )
    if tls and refusal:
        return Unreached(
            f"does not complete a TLS handshake ({refusal})",
            "Use the port of its TLS listener, with kafka_cert_file if it asks for one; or turn TLS off.",
        )
    wanted = [] if mechanism else ["a login (kafka_username and kafka_password)"]
    wanted += ["a client certificate that it trusts (kafka_cert_file)"] if tls else []
    hint = f" It may want {' or '.join(wanted)}." if wanted else ""
    return Unreached(f"ends the connection ({error})", f"Check that this is Kafka's port for clients.{hint}")


def _handshake(address: str, context: ssl.SSLContext) -> OSError | None:
    host, port = split_address(address)
    try:
        with socket.create_connection((host, port), ANSWER_SECONDS) as plain:
            context.wrap_socket(plain, server_hostname=host).close()
    except OSError as error:
        return error
    return None

"""Adds partitions to the topics that the workers read."""

from __future__ import annotations

from contextlib import closing

from kafka import KafkaAdminClient, errors

from slotstream.schemas import topics
from slotstream.schemas.errors import InputError
from slotstream.services.adapters.kafka.clients import client_arguments, plain_errors
from slotstream.services.adapters.kafka.layout import CONSUMED
from slotstream.services.adapters.kafka.workarounds import tansu
from slotstream.services.config import Config


def grow(config: Config, partitions: int) -> dict[str, int]:
    """Bring each topic up to this many, and give how many each had: 0 if it is missing. Raises `InputError`."""
    names, journal = list(map(config.names.topic, CONSUMED)), config.names.topic(topics.JOURNAL)
    with plain_errors(config), closing(KafkaAdminClient(**client_arguments(config))) as client:
        found = {each["name"]: each for each in client.describe_topics(names)}
        if hidden := [
            name for name in names if found[name]["error_code"] == errors.TopicAuthorizationFailedError.errno
        ]:
            raise _lacks_alter(hidden)
        before = {name: len(found[name]["partitions"]) for name in names}
        if not before[journal]:
            raise InputError(
                f"There is no topic {journal} at {config.broker}. Check the prefix. "
                f"For a new deployment, set partitions to {partitions} before its first worker starts."
            )
        if before[journal] > partitions:
            raise InputError(
                f"--grow: {journal} has {before[journal]} partitions, and Kafka cannot take any away. "
                f"Give {before[journal]} or more."
            )
        if short := {name: partitions for name in names if 0 < before[name] < partitions}:
            if client.describe_cluster()["cluster_id"] == tansu.CLUSTER_ID:
                raise InputError("The embedded broker cannot add partitions. Set partitions, and start it again.")
            _add(client, short, validate_only=True)  # So that a refusal of one topic leaves all as they were.
            _add(client, short, validate_only=False)
    return before


def _add(client: KafkaAdminClient, counts: dict[str, int], *, validate_only: bool) -> None:
    results = client.create_partitions(counts, validate_only=validate_only, raise_errors=False).results
    refused = {each.name: each for each in results if each.error_code}
    if forbidden := [
        name for name in refused if refused[name].error_code == errors.TopicAuthorizationFailedError.errno
    ]:
        raise _lacks_alter(forbidden)
    for name, result in refused.items():
        cause = result.error_message or errors.for_code(result.error_code).__name__
        state = "Nothing was changed" if validate_only else "Other topics may have grown"
        raise InputError(f"Kafka will not add partitions to {name} ({cause}). {state}. Mend that, and run this again.")


def _lacks_alter(names: list[str]) -> InputError:
    return InputError(
        f"This login lacks the right Alter on {', '.join(sorted(names))}. Nothing was changed. "
        "The workers' login does not have it: give an administrator's, with --config FILE."
    )

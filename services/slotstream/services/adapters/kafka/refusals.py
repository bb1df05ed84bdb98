"""Tells a topic that refuses a message, which concerns that message alone, from a failure of Kafka."""

from __future__ import annotations

from aiokafka import errors

TOO_LARGE = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError)
# aiokafka has no name for INVALID_RECORD, and older brokers call the same thing corrupt.
_INVALID = (errors.UnknownError, errors.CorruptRecordException, errors.PolicyViolationError)
REFUSALS = (*TOO_LARGE, *_INVALID, errors.InvalidTimestampError, errors.TopicAuthorizationFailedError)


class RefusedError(Exception):
    """Kafka works, but will not take something that cannot wait. The text has the remedy."""


def refusal_of(topic: str, error: BaseException) -> str:
    """One of `REFUSALS` in plain words."""
    if isinstance(error, TOO_LARGE):
        return f"A message is too large for the topic {topic}. Raise that topic's max.message.bytes."
    if isinstance(error, _INVALID):
        return f"The topic {topic} refuses a message as invalid. Check that its cleanup.policy is delete."
    if isinstance(error, errors.InvalidTimestampError):
        return (
            f"The topic {topic} refuses a message's time. Check the brokers' clocks, and its message.timestamp limits."
        )
    return f"This login may not write to the topic {topic}. Grant what `slotstream acls --worker USER` prints."


def refusal_to_make(topic: str, error: Exception | None) -> str:
    """For a topic that is missing."""
    return (
        f"The topic {topic} is missing, and cannot be made ({error or 'it was deleted'}). "
        "Make it as `slotstream topics` prints it, or let the workers make topics."
    )

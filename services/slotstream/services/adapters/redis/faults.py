"""Why Redis cannot be used, in an operator's words."""

from __future__ import annotations

import re
from typing import NamedTuple

from redis import exceptions

REDIS_ERRORS = (exceptions.RedisError, OSError)
COMMANDS = (
    *("get", "set", "del", "exists", "hget", "hmget", "hgetall", "hset", "hdel"),
    *("sadd", "scard", "sismember", "smembers", "multi", "exec", "evalsha", "script|load", "time", "select", "info"),
)
"""All that a worker runs, in its scripts too. It needs `select` only beyond database 0, and `info` only for checks."""


def acl_rules(prefix: str) -> str:
    """The rights that a worker needs, as `ACL SETUSER` takes them."""
    return " ".join([f"~{prefix}:*", *(f"+{command}" for command in COMMANDS)])


class RedisFault(NamedTuple):
    """One kind of failure."""

    kind: str
    cause: str
    """Follows the words "Redis at ADDRESS"."""
    remedy: str
    reconnect: bool = False
    """Whether a new connection may reach a server that does better."""

    def text(self, address: str | None) -> str:
        """The sentence that names the place and the cause."""
        return f"Redis at {address} {self.cause}."


class NoPrimaryError(exceptions.ConnectionError):
    """The address leads to no server that a worker could use."""

    def __init__(self, fault: RedisFault) -> None:
        super().__init__(fault.cause)
        self.fault = fault


READ_ONLY = RedisFault(
    "read-only",
    "is a read-only replica (READONLY)",
    "Unless a failover is under way, set redis to the primary's address, or to a redis+sentinel:// URL.",
    reconnect=True,
)
CLUSTER = RedisFault(
    "cluster",
    "is a Redis Cluster, which cannot save an airport's keys in one transaction",
    "Use a Redis with cluster mode off: one server, or a primary with replicas.",
    reconnect=True,
)
SENTINEL = RedisFault(
    "sentinel",
    "is a Sentinel, which holds no data",
    "Set redis to redis+sentinel://HOST:PORT,HOST:PORT/PRIMARY_NAME.",
    reconnect=True,
)
_BY_CODE = {
    **dict.fromkeys(("READONLY", "MASTERDOWN", "REDIRECT"), READ_ONLY),
    **dict.fromkeys(("MOVED", "ASK", "CROSSSLOT", "CLUSTERDOWN"), CLUSTER),
    "OOM": RedisFault("memory", "is out of memory (OOM), and refuses writes", "Raise its maxmemory, or free some."),
    "MISCONF": RedisFault(
        "disk", "cannot save to its disk (MISCONF), and refuses writes", "Free space there, or see its log for why."
    ),
    "NOREPLICAS": RedisFault(
        "replicas",
        "has too few replicas (NOREPLICAS), and refuses writes",
        "Bring a replica back, or lower its min-replicas-to-write.",
    ),
    "BUSY": RedisFault("busy", "is held up by a script (BUSY)", "Wait for the script, or end it with SCRIPT KILL."),
    "LOADING": RedisFault("loading", "is loading its data (LOADING)", "Wait until it has.", reconnect=True),
    "WRONGTYPE": RedisFault(
        "keys", "holds another program's data under our keys (WRONGTYPE)", "Use another database, or another prefix."
    ),
}


def diagnose(error: Exception, prefix: str) -> RedisFault:
    """What one of `REDIS_ERRORS` means."""
    if isinstance(error, NoPrimaryError):
        return error.fault
    said = reason_of(error)
    # Redis 6 wraps the error of a script's command in one of its own.
    wrapped = re.search(r"@user_script: ?\d+: -?([A-Z]{3,}) ", str(error))
    code = wrapped[1] if wrapped else getattr(error, "status_code", None)
    if code in _BY_CODE:
        return _BY_CODE[code]
    if "in cluster mode" in said:
        return CLUSTER
    if isinstance(error, exceptions.AuthenticationError):
        remedy = "Check redis_password, or the user and password in the URL."
        return RedisFault("login", "refuses the login", remedy, reconnect=True)
    if code == "NOPERM" or re.search("NOPERM|user executing the script|ACL failure", said):
        return RedisFault("rights", f"denies this login a right ({said})", f"Grant it {acl_rules(prefix)}.")
    if "DB index" in said:
        return RedisFault("database", "has no database of that number", "Put a lower one in the URL, such as 0.")
    if isinstance(error, exceptions.ResponseError | exceptions.MaxConnectionsError):
        return RedisFault("command", f"refuses a command ({said})", "Run `slotstream doctor`, and see Redis's log.")
    remedy = "Check that it runs, the address, and TLS."
    return RedisFault("connection", f"cannot be used ({said})", remedy, reconnect=True)


def reason_of(error: Exception) -> str:
    """An error's text without the arguments that Redis echoes, which may hold a password, or a script's place."""
    text = re.sub(r"(?s)^.*(of pipeline caused error|@user_script: ?\d+): ", "", str(error))
    return re.split(", with args | script: [0-9a-f]{40}", text)[0].strip(" .") or "no answer in time"

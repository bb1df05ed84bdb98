"""A primary, its replica, and Redis Sentinel to choose between them."""

import contextlib

import redis

from tests.servers.processes import HOST, Process, accepts, free_port, wait_until
from tests.servers.real import Redis

PRIMARY_NAME = "plans"


def ask(server, *command, **login):
    """The answer to one command, on a connection of its own."""
    with redis.Redis(HOST, server.port, decode_responses=True, retry=None, **login) as client:
        return client.execute_command(*command)


def is_synced(replica):
    return ask(replica, "INFO", "replication").get("master_link_status") == "up"


class Sentinel(Process):
    """One Sentinel, which decides alone. `settings` are more lines for its file."""

    def __init__(self, folder, primary, *settings):
        self.port = free_port()
        lines = [
            f"bind {HOST}",
            f"port {self.port}",
            f"dir {folder}",
            f"sentinel monitor {PRIMARY_NAME} {HOST} {primary.port} 1",
            f"sentinel down-after-milliseconds {PRIMARY_NAME} 2000",
            f"sentinel failover-timeout {PRIMARY_NAME} 5000",
            *settings,
        ]
        (folder / "sentinel.conf").write_text("".join(f"{line}\n" for line in lines))
        super().__init__(["redis-server", folder / "sentinel.conf", "--sentinel"], folder / "sentinel.log")

    def start(self):
        super().start()
        self.wait_for(lambda: accepts(self.port), "Sentinel to answer")
        return self


class SentinelRedis:
    """Two servers and a Sentinel. `fail_over` and `mend` can take turns any number of times."""

    def __init__(self, folder):
        self.folder = folder
        self.nodes = []
        for name in ("first", "second"):
            (folder / name).mkdir(parents=True)
            self.nodes.append(Redis(folder / name, "--repl-diskless-sync-delay", 0))
        self.sentinel = Sentinel(folder, self.nodes[0])
        self.url = f"redis+sentinel://{HOST}:{self.sentinel.port}/{PRIMARY_NAME}"

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            first, second = map(stack.enter_context, self.nodes)
            ask(second, "REPLICAOF", HOST, first.port)
            wait_until(lambda: is_synced(second), "the replica to sync")
            stack.enter_context(self.sentinel)
            with contextlib.suppress(redis.ResponseError):  # Redis 6 has no such command.
                # A Sentinel that a busy machine holds up for 2 s would otherwise do nothing for the next 30.
                ask(self.sentinel, "SENTINEL", "DEBUG", "tilt-trigger", 60_000, "info-period", 1000)
            self.mend()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def primary(self):
        """The server that Sentinel names now."""
        _, port = ask(self.sentinel, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", PRIMARY_NAME)
        return next(node for node in self.nodes if node.port == int(port))

    def replica(self):
        """The other server, whether or not it runs."""
        primary = self.primary()
        return next(node for node in self.nodes if node is not primary)

    def fail_over(self, kill):
        """Kill the primary, or have Sentinel replace it as it runs. It then takes writes until `mend`, or for 8 s."""
        old = self.primary()
        if kill:
            old.kill()

        def has_moved():
            if self.primary() is not old:
                return True
            if not kill:
                with contextlib.suppress(redis.ResponseError):  # It is under way, or the replica is not yet fit.
                    ask(self.sentinel, "SENTINEL", "FAILOVER", PRIMARY_NAME)
            return False

        self.sentinel.wait_for(has_moved, "a new primary")

    def mend(self):
        """Bring the other server back as a replica, and wait until Sentinel would promote it."""

        def is_fit():
            primary, replica = self.primary(), self.replica()
            if not replica.running:
                replica.start()
            if ask(replica, "INFO", "replication").get("master_port") != primary.port:
                ask(replica, "REPLICAOF", HOST, primary.port)
            known = ask(self.sentinel, "SENTINEL SLAVES", PRIMARY_NAME)
            seen = [(each["port"], each["flags"], each["master-link-status"]) for each in known]
            return is_synced(replica) and seen == [(replica.port, "slave", "ok")]

        self.sentinel.wait_for(is_fit, "a replica that can be promoted")

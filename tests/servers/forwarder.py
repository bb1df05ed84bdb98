"""Stands in for a DNS name or a proxy: a new connection goes to `target`, and an open one stays where it is."""

import contextlib
import select
import socket
import socketserver
import threading

from tests.servers.processes import HOST, free_port


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        forwarder, client = self.server, self.request
        with contextlib.suppress(OSError), socket.create_connection((HOST, forwarder.target.port)) as server:
            era, is_doomed = forwarder.era, False
            while True:
                for source in select.select([client, server], [], [])[0]:
                    if not (data := source.recv(1 << 16)) or (source is server and is_doomed):
                        return
                    if source is client and forwarder.lose_answer_to and forwarder.lose_answer_to in data:
                        forwarder.lose_answer_to, is_doomed = None, True
                    if era == forwarder.era:
                        (server if source is client else client).sendall(data)


class Forwarder(socketserver.ThreadingTCPServer):
    """Forwards to a server of `tests.servers`."""

    daemon_threads = True

    def __init__(self, target):
        self.target, self.port, self.era = target, free_port(), 0
        self.url = f"redis://{HOST}:{self.port}/0"
        self.lose_answer_to = None
        """The next request that holds these bytes arrives, but its connection is closed in place of the answer."""
        super().__init__((HOST, self.port), _Relay)

    def silence(self):
        """Make the open connections carry nothing more, though neither end is told."""
        self.era += 1

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

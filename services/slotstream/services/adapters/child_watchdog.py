"""Runs a server for as long as its parent holds standard input open, so that even SIGKILL leaves none behind.

Run as a script, with the server's command as its arguments. It imports nothing of the project, to start at once.
"""

import os
import subprocess
import sys
import tempfile
import threading


def main(command: list[str]) -> None:
    """Run `command` in a scratch folder. The embedded servers keep nothing, so there is nothing to stop gently."""
    with tempfile.TemporaryDirectory(prefix="slotstream-") as folder:
        server = subprocess.Popen(command, stdin=subprocess.DEVNULL, cwd=folder)

        def end_with_parent() -> None:
            os.read(0, 1)
            server.kill()

        threading.Thread(target=end_with_parent, daemon=True).start()
        server.wait()


if __name__ == "__main__":
    main(sys.argv[1:])

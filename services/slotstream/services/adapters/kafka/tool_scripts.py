"""Shell scripts for an administrator, which run Kafka's own tools."""

from __future__ import annotations

import shlex
from collections.abc import Iterable


def tool_script(tool: str, commands: Iterable[list[str]]) -> str:
    """Runs `kafka-TOOL.sh`, or what `KAFKA_TOOL` names, for each command, and passes its own arguments on."""
    lines = ["#!/bin/sh", "# Usage: sh THIS_FILE --bootstrap-server HOST:PORT [--command-config FILE]", "set -e"]
    lines += (f'"${{KAFKA_{tool.upper()}:-kafka-{tool}.sh}}" "$@" {shlex.join(words)}' for words in commands)
    return "\n".join(lines)

"""What a check has found."""

from __future__ import annotations

from typing import Literal, NamedTuple

Severity = Literal["ok", "warning", "problem", "blocker"]
"""A warning is a risk. A problem breaks a guarantee, or keeps someone from their messages. A blocker stops all work."""


class Finding(NamedTuple):
    """One fact about a deployment. Unless it is `ok`, it has a remedy."""

    severity: Severity
    subject: str
    """What was checked, like `Redis` or a topic's real name."""
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.subject}: {self.text} {self.remedy}".rstrip()


class UnfitError(Exception):
    """A worker is not to take part while these hold."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(" ".join(map(str, findings)))

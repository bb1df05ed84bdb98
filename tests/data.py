"""Finds the real flights and the independent referees, which are not part of the repository."""

import os
from pathlib import Path

import pytest


def data_path(*parts):
    """A path under SLOTSTREAM_DATA. Without that variable, the calling test is skipped."""
    root = os.environ.get("SLOTSTREAM_DATA")
    if not root:
        pytest.skip("set SLOTSTREAM_DATA to run the tests on real data")
    return Path(root, *parts).resolve()

"""Seeds for property tests, of which a quick run tries only the first few."""

import pytest


def seeds(count, *, quick):
    """Parameters for `pytest.mark.parametrize`. Those past `quick` run with --slow."""
    return [pytest.param(seed, marks=pytest.mark.slow if seed >= quick else ()) for seed in range(count)]

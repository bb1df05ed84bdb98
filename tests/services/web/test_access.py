"""Tokens that are made at start, and the limits on each holder."""

import pytest
from fastapi import HTTPException

from slotstream.schemas.errors import InputError
from slotstream.services.config import load_config
from slotstream.services.web.access import Holder, Keyring, grant_access
from slotstream.services.web.guards import Allowance

OPERATORS_TOKEN = "the-operators-own-token"


@pytest.mark.parametrize("listen", ["0.0.0.0:8000", "[::]:8000", "192.0.2.7:80", "ops.example:80"])
def test_a_server_without_tokens_stays_on_loopback(listen):
    with pytest.raises(InputError, match="Set SLOTSTREAM_AUTHORITY_TOKEN"):
        grant_access(load_config(listen=listen))


@pytest.mark.parametrize("listen", ["127.0.0.1:81", "[::1]:81", "localhost:81"])
def test_on_loopback_each_role_gets_a_ready_link(listen):
    config, links = grant_access(load_config(listen=listen), ["XB", "XA"])
    tokens = {label: text.removeprefix(f"http://{listen}/#token=") for label, text in links}
    assert {label: Keyring(config).holder_of(token) for label, token in tokens.items()} == {
        "Authority": Holder("authority"),
        "Airline XA": Holder("airline", "XA"),
        "Airline XB": Holder("airline", "XB"),
        "Passengers": None,
        "Feed token": Holder("feed"),
    }


def test_the_operators_tokens_are_kept_and_never_printed():
    given = load_config(listen="0.0.0.0:8000", airline_tokens=f"XA={OPERATORS_TOKEN}")
    config, links = grant_access(given, ["XA"])
    assert config.secrets() == [OPERATORS_TOKEN]
    assert OPERATORS_TOKEN not in str(links)


def test_an_allowance_runs_out_for_one_holder_and_fills_again():
    now = 0
    allowance, greedy = Allowance(6, "events", clock=lambda: now), Holder("airline", "XA")
    allowance.spend(greedy, 6)
    with pytest.raises(HTTPException) as refusal:
        allowance.spend(greedy)
    assert (refusal.value.status_code, refusal.value.headers) == (429, {"Retry-After": "10"})
    allowance.spend(Holder("airline", "XB"), 6)
    now = 10
    allowance.spend(greedy)

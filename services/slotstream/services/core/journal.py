"""The entries of the journal. An airport's state is a pure function of its entries, in order."""

from __future__ import annotations

from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import from_json

from slotstream.schemas.base import Model, Time
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.schemas.offers import Window
from slotstream.schemas.schedule import Alert, MissedConnection, Reason, Status, Violation
from slotstream.services.core.legs.news import LegNews
from slotstream.solver.causes import Causes
from slotstream.solver.live.linked import Unheld

JOURNAL_VERSION = 7


class NewerFormatError(InputError):
    """Something was stored by a later release than this one."""

    def __init__(self, what: str, found: int, known: int) -> None:
        super().__init__(
            f"{what} has format version {found}, but this release reads up to version {known}. "
            "Upgrade slotstream; nothing was changed."
        )


class Versioned(Model):
    version: int = JOURNAL_VERSION
    airport: str


class Input(NamedTuple):
    """An event, and where it came from in case it must be rejected."""

    source: str
    event: Event


class Inputs(Versioned):
    """Events, or news from linked airports, that apply together. Without any, it is a tick of the clock."""

    kind: Literal["inputs"] = "inputs"
    clock: Time | None = None
    """The wall clock at intake, or a linked airport's clock; None when the events drive the clock."""
    inputs: list[Input] = []
    legs: list[LegNews] = Field([], exclude_if=lambda legs: not legs)
    flush: bool = False
    """Solve whatever is waiting, as at the end of a recording."""


class Placement(NamedTuple):
    """A flight's slot, in minutes since the Unix epoch."""

    flight: str
    slot: int | None
    reason: Reason
    because_of: str | None = None
    release: int | None = None
    unheld: Unheld | None = None
    causes: Causes | None = None


class PlanSummary(Model):
    """What a solve says of the plan as a whole."""

    status: Status = "optimal"
    measures: dict[str, float] = {}
    airlines: dict[str, dict[str, float]] = {}
    missed_connections: list[MissedConnection] = []
    violations: list[Violation] = []
    warnings: list[str] = []
    alerts: list[Alert] = []


class Solved(Versioned):
    """The answer to a request for a plan."""

    kind: Literal["solved"] = "solved"
    request: int
    outcome: PlanSummary | None
    """None when the solve failed; the request is then made again after the longest wait."""
    postponed: bool = Field(False, exclude_if=lambda postponed: not postponed)
    """Whether it was not tried, since news came while it waited for a solver. It is made again at once, with that."""
    placements: list[Placement] = []
    """Only the flights whose placement is new."""
    accepted: list[str] = []
    """The keys of the offers that this plan meets."""
    room_sooner: list[str] = Field([], exclude_if=lambda flights: not flights)
    """The arrivals that wait only for the slot that their origin last offered, and could now land with no hold."""
    gap: float | None = None
    """The share of the plan's cost that is not proven to be needed."""
    unfinished: bool = False
    """Whether more work is likely to find a gain that is worth its changes."""
    bugs: list[Violation] = Field([], exclude_if=lambda bugs: not bugs)
    """What the checker found wrong with the solver's plans, and the solver had not foreseen."""

    def describe_bugs(self) -> str:
        """For the log."""
        found = f"{self.bugs[0].message} ({len(self.bugs)} in all.)"
        return (
            f"A solver's plan for {self.airport} broke a rule, which is a bug in slotstream. The checker says: {found}"
        )


class Proposal(Model):
    """A suggested trade, and the two slots that it was worked out from."""

    airline: str
    up: Window
    down: Window
    gain: float
    slots: tuple[int | None, int | None]


class Suggested(Versioned):
    """The answer to a request for trade suggestions."""

    kind: Literal["suggested"] = "suggested"
    request: int
    proposals: list[Proposal] = []


Entry = Annotated[Inputs | Solved | Suggested, Field(discriminator="kind")]
_ENTRY = TypeAdapter[Entry](Entry)


def encode_entry(entry: Entry) -> bytes:
    """An entry as the journal stores it."""
    return _ENTRY.dump_json(entry)


def decode_entry(raw: bytes) -> Entry:
    """A stored entry. Raises `NewerFormatError` for a later release's, and `ValueError` for what is no entry."""
    try:
        entry = _ENTRY.validate_json(raw)
    except ValidationError:
        data = from_json(raw)
        _refuse_newer(data.get("version") if isinstance(data, dict) else None)
        raise
    _refuse_newer(entry.version)
    return entry


def _refuse_newer(version: object) -> None:
    if isinstance(version, int) and version > JOURNAL_VERSION:
        raise NewerFormatError("A journal entry", version, JOURNAL_VERSION)

"""Shows published messages: as they are for a program, and as a line each for a person."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from pydantic import TypeAdapter, ValidationError
from rich.table import Table
from rich.text import Text

from slotstream.schemas import messages
from slotstream.schemas.errors import printable
from slotstream.services.cli.console import out, wants_table
from slotstream.services.tabular.notes import counted
from slotstream.services.zones import zone_of

_MESSAGE = TypeAdapter[messages.Message](messages.Message)
_MOST_NAMED = 3
_BY_ANOTHER_AIRPORT = {"origin": " (late from its origin)", "destination": " (held for its destination)"}


def show(values: Iterable[bytes]) -> None:
    """Write messages to standard output."""
    for value in values:
        if wants_table():
            out.print(line_for(value), no_wrap=True, overflow="ellipsis")
        else:
            sys.stdout.buffer.write(value.replace(b"\n", b" ") + b"\n")
    sys.stdout.flush()


def message_in(value: bytes) -> messages.Message | None:
    """None if it is not one that slotstream publishes."""
    try:
        return _MESSAGE.validate_json(value)
    except ValidationError:
        return None


def line_for(value: bytes) -> Text:
    """A message in a few words, in its airport's local time. Releases and alerts each add a line."""
    if (message := message_in(value)) is None:
        return Text(printable(value.decode(errors="replace")))
    if isinstance(message, messages.Rejected):
        return Text.assemble(("rejected ", "red"), printable(f"{message.reason} ({message.source})"), overflow="fold")
    zone = zone_of(message.airport) or UTC

    def local(moment: datetime | None) -> str:
        return f"{moment.astimezone(zone):%H:%M}" if moment else "none"

    def move(change: messages.Change) -> str:
        if change.time is None:
            return f"{change.flight} {local(change.was)}→{change.reason.replace('_', ' ')}"
        largest = next(iter(change.causes or ()), change.reason)
        return f"{change.flight} {local(change.was)}→{local(change.time)}{_BY_ANOTHER_AIRPORT.get(largest, '')}"

    place = (f"{message.airport} {local(message.time)} ", "dim")
    if isinstance(message, messages.ScheduleRevised):
        moved = [change for change in message.changes if change.time != change.was]
        delay = (message.measures or {}).get("total_delay")
        words = f"{message.trigger.replace('_', ' '):<14} {len(moved):>4} changed  "
        words += "" if delay is None else f"delay {delay:>6,.0f} min  "
        without_slot = (message.measures or {}).get("without_slot")
        broken = "rules broken  " if message.status == "relaxed" else ""
        warning = (f"{without_slot:,.0f} without a slot  {broken}" if without_slot else broken, "red")
        examples = printable(", ".join(move(each) for each in moved[:_MOST_NAMED] if each.was))
        held = sorted((each.release, each.flight) for each in message.changes if each.release)
        releases = [f"{flight} not before {local(release)}" for release, flight in held if release > message.time]
        alerts = [f"{each.text.removesuffix('.')} ({each.alert.replace('_', ' ')})" for each in message.alerts or ()]
        return Text.assemble(
            place,
            (f"#{message.revision:<4}", "bold"),
            words,
            warning,
            (examples, "dim"),
            (_listed("release", releases), "cyan"),
            (_listed("alert", alerts), "red"),
        )
    if isinstance(message, messages.TradeSuggested):
        words = f"{message.up.flight} up, {message.down.flight} down"
        verb = "suggested and offered" if message.submitted else "suggested"
        return Text.assemble(place, (f"{message.airline} trade {verb}: ", "cyan"), printable(words))
    if isinstance(message, messages.TradeAccepted):
        words = f"{move(message.up)}, {move(message.down)}"
        return Text.assemble(place, (f"{message.airline} trade accepted: ", "bold green"), printable(words))
    verb = message.type.replace("_", " ")
    return Text.assemble(place, (f"{message.airline} {verb}: ", "yellow"), printable(message.reason))


def _listed(noun: str, items: list[str]) -> str:
    return f"\n    {counted(len(items), noun)}: {printable('; '.join(items[:_MOST_NAMED]))}" if items else ""


def figures_table(columns: Mapping[str, Mapping[str, float]]) -> Table:
    """The figures of one or more runs, side by side. Each later run shows how it differs from the first.

    Its delays do not if it has more or fewer flights without a slot, since that alone would move them.
    """
    caption = "Delays are in minutes."
    if any(figures.get("without_slot") for figures in columns.values()):
        caption += " Flights without a slot will add to them."
    table = Table("", box=None, show_header=len(columns) > 1, caption=caption)
    for name in columns:
        table.add_column(Text(printable(name)), justify="right")
    first = next(iter(columns.values()))

    def cell(figure: str, figures: Mapping[str, float]) -> str:
        is_comparable = "delay" not in figure or figures.get("without_slot") == first.get("without_slot")
        return _beside(figures.get(figure, 0), first.get(figure, 0) if is_comparable else 0)

    for figure in dict.fromkeys(name for figures in columns.values() for name in figures):
        table.add_row(figure.replace("_", " "), *(cell(figure, figures) for figures in columns.values()))
    return table


def _beside(value: float, base: float) -> str:
    shown = f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
    return f"({value / base - 1:+.0%}) {shown}" if base and value != base else shown

"""In an import for several airports, finds the movements that a spreadsheet's row stands for."""

from __future__ import annotations

from slotstream.schemas.base import FlightKind
from slotstream.services.tabular import cells
from slotstream.services.tabular.tables import BadRowError, Row

_END_OF: dict[FlightKind, str] = {"departure": "origin", "arrival": "destination"}


def code_in(cell: str) -> str:
    return cells.plain(cell).upper()


def movements_in(row: Row, direction: FlightKind | None) -> list[tuple[FlightKind, str]]:
    """Each with its airport. A row with a route, an STD and an STA has two: its own direction's comes first."""
    ends = {kind: code_in(row[column]) for kind, column in _END_OF.items()}
    timed = [kind for kind in ends if row[f"{kind}_scheduled"]]
    if all(ends.values()) and len(timed) == 2 and ends["departure"] != ends["arrival"]:
        return sorted(ends.items(), key=lambda end: end[0] != (direction or "departure"))
    station = code_in(row["airport"])
    at_station = [kind for kind, code in ends.items() if station and code == station]
    kinds = [direction] if direction else at_station or timed
    if len(kinds) != 1:
        raise BadRowError(
            f"{row.place}: nothing says whether this is an arrival or a departure. "
            "Add a column headed Direction, or head the times STD and STA."
        )
    if airport := ends[kinds[0]] or station:
        return [(kinds[0], airport)]
    raise BadRowError(
        f"{row.place}: nothing says at which airport this {kinds[0]} is. "
        "Give its Origin and Destination, or import the sheet with one --airport."
    )

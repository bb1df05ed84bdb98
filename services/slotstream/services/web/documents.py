"""A report as one HTML file, to print or to mail. It has no script, and every text in it is escaped here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from operator import add
from typing import NamedTuple

_STYLE = """
body { margin: 0 auto; padding: 24px 16px; max-width: 900px; color: #17202c; font: 14px/1.45 system-ui, sans-serif; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 28px 0 6px; font-size: 16px; break-after: avoid; }
p { margin: 4px 0; color: #5d6877; }
div { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 4px 16px 4px 0; border-bottom: 1px solid #e8ebef; text-align: left; vertical-align: top; }
th { border-color: #17202c; font-weight: 600; vertical-align: bottom; }
td { white-space: pre-line; overflow-wrap: break-word; }
td:first-child:not(:only-child), td.number { white-space: nowrap; }
tr { break-inside: avoid; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
"""

Cell = str | int | float | None


class Section(NamedTuple):
    """A heading, and a table under it."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    remark: str = ""


def document(title: str, lead: str, sections: Iterable[Section]) -> bytes:
    """The whole file."""
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n"
        f"<h1>{escape(title)}</h1>\n<p>{escape(lead)}</p>\n{''.join(map(_section, sections))}</html>\n"
    ).encode()


def _section(section: Section) -> str:
    title, headings, rows, remark = section
    start = f"<h2>{escape(title)}</h2>\n" + (f"<p>{escape(remark)}</p>\n" if remark else "")
    if not rows:
        return f"{start}<p>None.</p>\n"
    numeric = [any(isinstance(cell, int | float) for cell in column) for column in zip(*rows, strict=True)]

    def line(tag: str, cells: Sequence[Cell]) -> str:
        opening = (f'<{tag} class="number">' if is_number else f"<{tag}>" for is_number in numeric)
        closing = (f"{_text(cell)}</{tag}>" for cell in cells)
        return f"<tr>{''.join(map(add, opening, closing))}</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f"{start}<div><table>\n<thead>{line('th', headings)}</thead>\n{body}</table></div>\n"


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return escape(cell)
    return "\N{EN DASH}" if cell is None else f"{cell:,}" if isinstance(cell, int) else f"{cell:,.1f}"

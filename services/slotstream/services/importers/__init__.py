"""Outside data as problems and events. The readers load only when they are called, so the command line starts fast."""

from __future__ import annotations

from pathlib import Path

from slotstream.schemas.problem import Problem
from slotstream.services.importers.options import ImportOptions
from slotstream.services.tabular.notes import Notes


def load_problem(path: Path, options: ImportOptions | None = None, notes: Notes | None = None) -> Problem:
    """A problem from its own JSON, a spreadsheet or any other file that `slotstream import` reads."""
    from slotstream.services.importers.conversion import Conversion

    return Conversion([path], options or ImportOptions(), notes or Notes()).problem()

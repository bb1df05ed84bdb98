"""Offsets that hold no message to read: transactions' markers, aborted records, and what the broker has dropped.

aiokafka passes over them in silence, so the last message's offset can stay short of the partition's end for good.
The consumer's position does not, but it may not be committed: Faust may have dropped what was fetched, and intake may
not have written it. So this notes which stretches are empty, which is true whatever became of the messages.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from aiokafka import ConsumerRecord
from faust.types import TP


class Positions:
    """The consumer's thread writes it, and replaces each public mapping whole, so that any thread may read."""

    def __init__(self) -> None:
        self.starts: dict[TP, int] = {}
        """Where the first message is since the last rebalance, or will be."""
        self.gaps: dict[TP, range] = {}
        """The empty stretch after the last message that was fetched."""
        self._after_last: dict[TP, int] = {}

    def rewound(self, committed: Mapping[TP, int | None]) -> None:
        """The consumer reads on from these offsets."""
        self._after_last = {place: offset or 0 for place, offset in committed.items()}
        self.starts, self.gaps = dict(self._after_last), {}

    def fetched(self, records: Mapping[TP, Sequence[ConsumerRecord]], positions: Mapping[TP, int]) -> None:
        """Take all that a fetch gave, with the positions that it left."""
        starts = dict(self.starts)
        for place in starts.keys() & positions.keys():
            some = records.get(place)
            if self._after_last[place] == starts[place]:
                starts[place] = self._after_last[place] = some[0].offset if some else positions[place]
            if some:
                self._after_last[place] = some[-1].offset + 1
        gaps = {place: range(start, positions.get(place, 0)) for place, start in self._after_last.items()}
        self.starts, self.gaps = starts, {place: gap for place, gap in gaps.items() if gap}

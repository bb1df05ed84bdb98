from random import Random

import pytest

from slotstream.services.core.journal import NewerFormatError
from slotstream.services.worker.checkpoints import Checkpoint, Collector, entry_in, split


def large(as_of):
    random = Random(as_of)
    return Checkpoint(as_of, {"MSP": {f'flights:é"{n}': random.randbytes(500).hex().encode() for n in range(2000)}})


def newest_of(parts, first_offset=10):
    collector = Collector()
    for offset, part in enumerate(parts, first_offset):
        collector.add(part, offset)
    return collector.newest()


def test_a_large_checkpoint_is_split_into_messages_that_any_broker_takes():
    parts = split(large(7))

    assert len(parts) > 1 and max(map(len, parts)) < 1_000_000
    assert newest_of(parts) == large(7)
    assert entry_in(parts[0], 0) is None


def test_the_newest_whole_checkpoint_is_found_among_repeated_and_unfinished_ones():
    parts = [*split(large(5)), *split(large(7)), *split(large(7)), *split(large(9))[:-1]]
    Random(1).shuffle(parts)

    assert newest_of(parts) == large(7)


def test_a_checkpoint_that_lies_before_its_own_offset_is_another_journals():
    assert newest_of(split(large(7)), first_offset=7) == large(7)
    assert newest_of(split(large(7)), first_offset=6) is None


def test_a_damaged_checkpoint_is_noticed():
    (part,) = split(Checkpoint(1, {"MSP": {"head": b"{}"}}))

    with pytest.raises(ValueError, match="digest"):
        newest_of([part.replace(b'"data":"e', b'"data":"f')])


def test_a_later_releases_checkpoint_is_refused():
    with pytest.raises(NewerFormatError, match="format version 99"):
        newest_of([b'{"kind":"checkpoint","version":99}'])

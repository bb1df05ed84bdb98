from random import Random

import pytest

from slotstream.services.core.journal import NewerFormatError
from slotstream.services.core.state import State
from slotstream.services.worker.checkpoints import Checkpoint, Collector, entry_in, seal_in, split


def large(as_of):
    random = Random(as_of)
    return Checkpoint(as_of, {"MSP": {f'flights:é"{n}': random.randbytes(500).hex().encode() for n in range(2000)}})


def newest_of(parts, first_offset=10, partitions=None):
    collector = Collector(partitions)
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


def test_only_checkpoints_for_the_partitions_in_use_count_and_those_that_do_not_say():
    unsaid, six, twelve = (Checkpoint(as_of, {}, count) for as_of, count in ((1, None), (2, 6), (3, 12)))
    parts = [*split(unsaid), *split(twelve), *split(six)]

    assert [newest_of(parts, partitions=count) for count in (None, 6, 12, 24)] == [twelve, six, twelve, unsaid]


def test_an_attempt_in_parts_that_were_too_large_does_not_mix_with_the_next():
    assert newest_of([split(large(7))[0], *split(large(7), 100_000)]) == large(7)


def test_a_seal_and_a_held_message_open_as_they_were_stored():
    stored = b'{"kind":"seal","version":2,"journal":"id/6","partitions":12}'
    assert (seal_in(stored).journal, seal_in(stored).partitions, entry_in(stored, 0)) == ("id/6", 12, None)
    with pytest.raises(NewerFormatError):
        seal_in(stored.replace(b":2,", b":99,"))

    held = {"head": b'{"airport":"MSP","version":6}', "unsent:000000000001": b'["slotstream.rejected","{}"]'}
    assert State.restore(held).unsent == {"000000000001": ("slotstream.rejected", "{}")}


def test_a_damaged_checkpoint_is_noticed():
    (part,) = split(Checkpoint(1, {"MSP": {"head": b"{}"}}))

    with pytest.raises(ValueError, match="digest"):
        newest_of([part.replace(b'"data":"e', b'"data":"f')])


def test_a_later_releases_checkpoint_is_refused():
    with pytest.raises(NewerFormatError, match="format version 99"):
        newest_of([b'{"kind":"checkpoint","version":99}'])

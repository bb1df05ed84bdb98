"""A replay gives the same bytes in any process, whatever order its sets happen to have."""

import pytest

from slotstream.services.replay.generator import stormy_network
from tests.services.core.test_real_days import BIN, run
from tests.services.core.test_simulation import day_with_trading

DAYS = {"trade_suggested": lambda: day_with_trading(1), "linked_airport": lambda: stormy_network(flights=100)}


@pytest.mark.parametrize("feature", DAYS)
def test_a_replay_is_the_same_twice(feature, tmp_path):
    recording, folders = tmp_path / "day.jsonl", [tmp_path / "first", tmp_path / "second"]
    recording.write_text("".join(f"{event.model_dump_json()}\n" for event in DAYS[feature]()))
    for seed, folder in enumerate(folders):
        run(BIN / "slotstream", "replay", recording, "--out", folder, PYTHONHASHSEED=str(seed))
    first, second = ({path.name: path.read_bytes() for path in folder.iterdir()} for folder in folders)
    assert first == second
    assert feature.encode() in b"".join(first.values())

"""The log of unknown fields stays short, whatever is sent."""

from slotstream.schemas.reading import UnknownField
from slotstream.services.worker.unknown_fields import QUIET_SECONDS, REMEMBERED_MISTAKES, UnknownFieldLog


def test_a_flood_of_new_names_silences_the_log_for_a_while_and_not_for_good(caplog):
    seconds = 0
    fields = [UnknownField("clock_ticked", "", f"made-up-{number}", ()) for number in range(2 * REMEMBERED_MISTAKES)]
    log = UnknownFieldLog(lambda: seconds)
    log.note(fields, "MSP", "test")
    assert len(caplog.messages) == REMEMBERED_MISTAKES + 1
    assert "more are only counted" in caplog.messages[-1]

    seconds = QUIET_SECONDS
    log.note(fields[-1:] * 2, "MSP", "test")
    assert caplog.messages[REMEMBERED_MISTAKES + 1 :] == [str(fields[-1])]

"""Hypothesis looks for keys that break the volume control, and cuts them down to the fewest.

This test fails, as the firmware has a bug: `pytest test_key_sequences.py`.
"""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import marc4twin

board = marc4twin.Board(Path(__file__).with_name("board.yaml"))
board.wait("10ms")
STARTED = board.snapshot()


@settings(derandomize=True, deadline=None)
@given(keys=st.lists(st.sampled_from(["up", "down", "mute"]), max_size=30))
def test_the_volume_never_passes_nine(keys):
    board.restore(STARTED)
    for key in keys:
        board.press(key)
        board.expect({"port.0.last": {"max": 9}})

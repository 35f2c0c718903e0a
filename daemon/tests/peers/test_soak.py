"""A short run of the soak, whose whole length is `scripts/soak_daemon.py`."""

import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[3] / "scripts" / "soak_daemon.py"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_room_outlasts_followers_that_join_leave_and_stop(machine, drgymd):
    flags = "--followers 8 --entities 100 --seconds 10 --margin 1.5"
    text = machine.start(sys.executable, SCRIPT, *flags.split(), "--drgymd", drgymd).finish()
    assert "4 stopped, 3 left, 3 crashed" in text and "of 8 followers" in text

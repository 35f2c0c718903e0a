"""Small recordings, and the programs that the package is held against."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
BUILD = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug"


def wander(seed, ticks=400):
    """A smooth path with a heading, as rows of t, x, y, heading at 20 Hz."""
    heading = np.random.default_rng(seed).normal(0, 0.15, ticks).cumsum()
    path = 0.1 * np.stack([np.cos(heading), np.sin(heading)], axis=1).cumsum(axis=0)
    return np.column_stack([np.arange(ticks) / 20, path, np.degrees(heading) % 360])


@pytest.fixture(scope="session")
def arrays():
    # Of unlike lengths, so that runs end on different ticks.
    return [wander(seed, 300 + 20 * seed)[:, 1:3] for seed in range(6)]


@pytest.fixture(scope="session")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for seed in range(6):
        rows = wander(seed, 300 + 20 * seed)
        np.savetxt(
            folder / f"{seed}.csv", rows, "%.17g", ",", header="t,x,y,heading (deg)", comments=""
        )
    return folder


@pytest.fixture(scope="session")
def rust():
    """Runs one of cargo's programs, and returns its output."""

    def run(program, *arguments, cwd=None):
        command = [BUILD / program, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run

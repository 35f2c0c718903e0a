"""Times the installed package's vector environment beside the same loop in Rust.

It rewrites its table in docs/performance.md. Install the package first: `pip install .`
"""

import os
import statistics
import subprocess
import time

import gymnasium
import numpy as np
from doc_tables import ROOT, replace_table

import drgym

BATCHES = (16, 256, 1024)
# Two whole episodes, with their restarts.
STEPS = 1026
TURNS = 15


def python_seconds(env: gymnasium.vector.VectorEnv) -> float:
    lane = np.arange(env.num_envs)
    # Those of python/examples/native.rs.
    actions = np.column_stack([lane % 61 == 1, lane % 4, lane % 5])
    env.reset(seed=1)
    start = time.thread_time()
    for _ in range(STEPS):
        env.step(actions)
    return time.thread_time() - start


def native_seconds(lanes: int) -> float:
    program = ROOT / "target" / "release" / "examples" / "native"
    return float(subprocess.check_output([program, str(lanes), "1", str(STEPS), "--time"]))


def main() -> None:
    build = ["cargo", "build", "--release", "--quiet", "-p", "drgym-python", "--example", "native"]
    subprocess.run(build, check=True, cwd=ROOT)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    table = [["copies", "Rust, million steps a second", "Python", "share"]]
    for lanes in BATCHES:
        env = drgym.DeadReckoningVectorEnv(lanes)
        # In turns, so that both meet the same noise.
        turns = [(native_seconds(lanes), python_seconds(env)) for _ in range(TURNS)]
        native, python = (
            lanes * STEPS / statistics.median(side) for side in zip(*turns, strict=True)
        )
        table.append(
            [f"{lanes:,}", f"{native / 1e6:.1f}", f"{python / 1e6:.1f}", f"{python / native:.0%}"]
        )
    print(replace_table("performance.md", "python", table))


if __name__ == "__main__":
    main()

"""Runs `drgym bench` beside its peers, and prints the table in docs/performance.md."""

import argparse
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import envpool
import gymnasium
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
DRGYM = ROOT / "target" / "release" / "drgym"
FAMILIES = ("mouse", "basketball", "headset", "car")
# A peer is measured at each batch size, and keeps its best.
BATCHES = (256, 1024, 4096, 16384)

Figures = dict[str, float]


def median_rate(work: Callable[[], int], seconds: float) -> float:
    """The median, over turns, of how much `work` does in a second."""
    rates: list[float] = []
    end = time.perf_counter() + seconds
    while len(rates) < 3 or time.perf_counter() < end:
        start = time.perf_counter()
        rates.append(work() / (time.perf_counter() - start))
    return statistics.median(rates)


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def cart_pole_rate(make: Callable[[int], Any], batch: int) -> float:
    env = make(batch)
    env.reset()
    actions = np.random.default_rng(0).integers(0, 2, (64, batch), dtype=np.int32)

    def turn() -> int:
        for row in actions:
            env.step(row)
        return actions.size

    return median_rate(turn, 0.3)


def cart_poles() -> Figures:
    makers: dict[str, Callable[[int], Any]] = {
        "gymnasium": lambda batch: gymnasium.make_vec("CartPole-v1", batch, "vector_entry_point"),
        "envpool": lambda batch: envpool.make_gymnasium(
            "CartPole-v1", num_envs=batch, num_threads=1
        ),
    }
    with one_core():
        return {
            name: max(cart_pole_rate(make, batch) for batch in BATCHES)
            for name, make in makers.items()
        }


def stable_baselines_rate(inputs: int) -> float:
    """PPO with drgym's networks, batch and epochs, in an environment that costs nothing."""
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import VecEnv

    lanes, steps = 256, 32
    rng = np.random.default_rng(0)
    observations = rng.normal(size=(lanes, inputs)).astype(np.float32)
    outcome = (observations, observations[:, 0], np.zeros(lanes, bool), [{}] * lanes)
    methods: dict[str, Any] = dict.fromkeys(VecEnv.__abstractmethods__, lambda *_: [None] * lanes)
    methods |= {"reset": lambda _: observations, "step_wait": lambda _: outcome}
    env = type("Free", (VecEnv,), methods)(
        lanes,
        gymnasium.spaces.Box(-7, 7, (inputs,)),
        gymnasium.spaces.MultiDiscrete([2, 4, 5]),
    )
    agent = PPO(
        "MlpPolicy",
        env,
        n_steps=steps,
        batch_size=lanes * steps // 4,
        n_epochs=2,
        policy_kwargs={"net_arch": [32, 32]},
        device="cpu",
    )

    def turn() -> int:
        agent.learn(4 * lanes * steps)
        return 4 * lanes * steps

    def rate_with(threads: int) -> float:
        torch.set_num_threads(threads)
        return median_rate(turn, 1.0)

    return max(rate_with(threads) for threads in {1, len(os.sched_getaffinity(0))})


def drgym(*arguments: str | Path) -> str:
    return subprocess.run([DRGYM, *arguments], check=True, capture_output=True, text=True).stdout


def eval_seconds(traces: Path, family: str, policies: Path) -> float:
    start = time.perf_counter()
    drgym("eval", policies / family, "--traces", traces / family / "test", "--json")
    return time.perf_counter() - start


def measure(traces: Path, family: str) -> Figures:
    config = ROOT / "configs" / f"{family}.toml"
    tolerance = next(line for line in config.read_text().splitlines() if line.startswith("toler"))
    setting = f"env.{tolerance.split('#')[0].replace(' ', '')}"
    ours: Figures = json.loads(
        drgym("bench", "--json", "--traces", traces / family / "train", "--set", setting)
    )
    return ours | cart_poles() | {"sb3": stable_baselines_rate(int(ours["inputs"]))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", type=Path, help="the folder of FAMILY/{train,test}")
    parser.add_argument("--families", nargs="+", default=FAMILIES, choices=FAMILIES)
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], check=True, cwd=ROOT)
    print(json.dumps([measure(arguments.traces, family) for family in arguments.families]))


if __name__ == "__main__":
    main()

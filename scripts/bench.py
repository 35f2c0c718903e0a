"""Runs `drgym bench` beside its peers, and rewrites the table in docs/performance.md."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import envpool
import gymnasium
import numpy as np
import tomllib
from doc_tables import FAMILIES, ROOT, Table, build_drgym, replace_table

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
    ended = np.zeros(lanes, bool)
    outcome: tuple[Any, ...] = (observations, observations[:, 0], ended, [{}] * lanes)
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


def measure(drgym: Path, traces: Path, family: str) -> Figures:
    def run(*arguments: str | Path) -> str:
        return subprocess.run(
            [drgym, *arguments], check=True, stdout=subprocess.PIPE
        ).stdout.decode()

    config, train = ROOT / "configs" / f"{family}.toml", traces / family / "train"
    tolerance = f"env.tolerance={tomllib.loads(config.read_text())['env']['tolerance']}"

    def bench(groups: str) -> Figures:
        flags: list[str | Path] = ["--only", groups, "--traces", train, "--set", tolerance]
        figures: Figures = json.loads(run("bench", "--json", *flags))
        return figures

    # In turns, since a virtual machine's speed changes from one minute to the next.
    turns = [bench("env") | cart_poles() for _ in range(3)]
    figures = {name: statistics.median(turn[name] for turn in turns) for name in turns[0]}
    figures |= bench("sender,mirror,devs") | bench("agents")
    figures["sb3"] = stable_baselines_rate(int(figures["env_inputs"]))
    with tempfile.TemporaryDirectory() as folder:
        policy = Path(folder) / "run"
        run("train", config, "--traces", train, "--out", policy, "--set", "train.steps=1000000")
        start = time.perf_counter()
        run("eval", policy, "--traces", traces / family / "test")
        return figures | {"eval_seconds": time.perf_counter() - start}


def cells(of: Figures) -> dict[str, str]:
    def millions(name: str) -> str:
        return f"{of[name] / 1e6:.3g}"

    env, cart_pole = of["env_steps_per_second"], max(of["gymnasium"], of["envpool"])
    growth = of["sender_ns_at_1_million"] / of["sender_ns_at_10_thousand"]
    return {
        "environment, one core, M steps/s": millions("env_steps_per_second"),
        "its updates a step": f"{of['env_updates_per_step']:.2f}",
        "Gymnasium's CartPole, M steps/s": millions("gymnasium"),
        "EnvPool's CartPole, M steps/s": millions("envpool"),
        "**environment ÷ the faster CartPole**": f"{env / cart_pole:.2f}",
        "**two cores ÷ one**": f"{of['env_two_cores_over_one']:.2f}",
        "**DEVS exchange, time over a bare loop**": (
            f"{of['env_bare_loop_steps_per_second'] / env - 1:+.1%}"
        ),
        "PPO, M steps/s": millions("ppo_steps_per_second"),
        "Stable-Baselines3's PPO, M steps/s": millions("sb3"),
        "**PPO ÷ Stable-Baselines3's**": f"{of['ppo_steps_per_second'] / of['sb3']:.1f}",
        "REINFORCE, M steps/s": millions("reinforce_steps_per_second"),
        "Q-learning, M steps/s": millions("q_learning_steps_per_second"),
        "`Sender`, 100,000 entities, ns an entity-tick": f"{of['sender_ns_per_entity_tick']:.0f}",
        "**the same, 1 million ÷ 10,000 entities**": f"{growth:.2f}",
        "`Sender`, bytes an entity": f"{of['sender_bytes_per_entity']:.0f}",
        "`flnn-mirror`, ns an entity-tick": f"{of['mirror_ns_per_entity_tick']:.0f}",
        "DEVStone, M transitions/s": millions("devstone_events_per_second"),
        "`drgym eval` on `test`, s": f"{of['eval_seconds']:.2f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", type=Path, help="the folder of FAMILY/{train,test}")
    parser.add_argument("--drgym", type=Path, help="the command, if it is not to be built")
    options = parser.parse_args()
    drgym = options.drgym or build_drgym()
    columns = [cells(measure(drgym, options.traces, family)) for family in FAMILIES]
    table: Table = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print(replace_table("performance.md", "speed", [["", *FAMILIES], *table]))


if __name__ == "__main__":
    main()

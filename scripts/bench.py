"""Runs `drgym bench` beside its peers, and rewrites the tables in docs/performance.md."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import envpool
import gymnasium
import numpy as np
import tomllib
from doc_tables import FAMILIES, ROOT, Table, build_drgym, replace_table

# A peer is measured at each batch size, and keeps its best.
BATCHES = (256, 1024, 4096, 16384)
ROOM_FAMILIES = ("basketball", "melee", "quakeworld", "rocket-car")

Figures = dict[str, float]


def median_rate(work: Callable[[], int], seconds: float, clock: Callable[[], float]) -> float:
    """The median, over turns, of how much `work` does in a second of `clock`."""
    rates: list[float] = []
    end = time.perf_counter() + seconds
    while len(rates) < 3 or time.perf_counter() < end:
        start = clock()
        rates.append(work() / (clock() - start))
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

    return median_rate(turn, 0.3, time.process_time)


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
        return median_rate(turn, 1.0, time.perf_counter)

    return max(rate_with(threads) for threads in {1, len(os.sched_getaffinity(0))})


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.decode()


def run_bench(drgym: Path, traces: Path, family: str, groups: str) -> Figures:
    config = tomllib.loads((ROOT / "configs" / f"{family}.toml").read_text())
    tolerance = f"env.tolerance={config['env']['tolerance']}"
    flags: list[str | Path] = ["--traces", traces / family / "train", "--set", tolerance]
    figures: Figures = json.loads(output_of(drgym, "bench", "--json", "--only", groups, *flags))
    return figures


def measure(drgym: Path, traces: Path, family: str) -> Figures:
    run, bench = partial(output_of, drgym), partial(run_bench, drgym, traces, family)
    config, train = ROOT / "configs" / f"{family}.toml", traces / family / "train"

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


def room_cells(of: Figures) -> dict[str, str]:
    def nanoseconds(name: str) -> str:
        return f"{of[f'{name}_ns_per_client_entity_tick']:.3g}"

    def ten_times(what: str) -> str:
        return f"{of[f'room_cost_of_ten_times_the_{what}']:.1f}"

    return {
        "server, reliable, ns a client-entity-tick": nanoseconds("room"),
        "the same on UDP": nanoseconds("room_udp"),
        "`lean`'s encoder": nanoseconds("room_lean"),
        "solo channels": nanoseconds("room_solo"),
        "**solo channels ÷ the room**": f"{of['room_solo_over_room']:.1f}",
        "**ten times the clients cost**": ten_times("clients"),
        "**ten times the entities cost**": ten_times("entities"),
        "server, bytes a client and entity": f"{of['room_bytes_per_client_entity']:.0f}",
        "client, share of a core": f"{of['room_client_share_of_a_core']:.1%}",
    }


def write_table(name: str, columns: dict[str, dict[str, str]]) -> None:
    rows = next(iter(columns.values()))
    table: Table = [[row, *(column[row] for column in columns.values())] for row in rows]
    print(replace_table("performance.md", name, [["", *columns], *table]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", type=Path, help="the folder of FAMILY/{train,test}")
    parser.add_argument("--drgym", type=Path, help="the command, if it is not to be built")
    parser.add_argument("--only", choices=["rooms", "speed"], help="the one table to rewrite")
    options = parser.parse_args()
    drgym = options.drgym or build_drgym()
    if options.only != "speed":
        rooms = {own: run_bench(drgym, options.traces, own, "scale,room") for own in ROOM_FAMILIES}
        write_table("rooms", {family: room_cells(figures) for family, figures in rooms.items()})
    if options.only != "rooms":
        solo = {family: measure(drgym, options.traces, family) for family in FAMILIES}
        write_table("speed", {family: cells(figures) for family, figures in solo.items()})


if __name__ == "__main__":
    main()

"""Trains and scores all that docs/results.md reports, and rewrites the tables in that page.

Finished runs are kept in --runs and used again, so delete that folder after changing the code.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from doc_tables import FAMILIES, GAMES, ROOT, Table, build_drgym, replace_table

SEEDS = range(1, 6)
AT_BOUND = ("env.error_weight=0",)
SHORT = ("train.steps=3000000", "train.rounds=10", "flnn.samples=60000", "flnn.refits=2")
SEND_ALONE = ("env.thresholds=[1]", "env.histories=[9]")

Scores = dict[str, Any]


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f}".replace("-", "−")


def row(label: str, fractions: Iterable[float]) -> list[str]:
    """A figure for each family, and their mean."""
    values = list(fractions)
    return [label, *map(percent, values), percent(statistics.mean(values))]


def with_interval(scores: Scores, name: str) -> str:
    interval = scores[f"{name}_interval"]
    return f"{percent(scores[name])} ({percent(interval[0])} to {percent(interval[1])})"


def below_constant(scores: Scores) -> float:
    return statistics.mean(1 - at["cost"] / at["constant_cost"] for at in scores["points"])


@dataclass
class Lab:
    drgym: Path
    traces: Path
    runs: Path

    @staticmethod
    def of(options: argparse.Namespace) -> "Lab":
        return Lab(options.drgym or build_drgym(), options.traces.resolve(), options.runs)

    def run(self, *arguments: str | Path, settings: Iterable[str] = ()) -> tuple[str, float]:
        """Returns what the command printed, and the processor time that it took."""
        flags = [word for setting in settings for word in ("--set", setting)]
        # A core for each run wastes less than sharing each run out. The results are the same.
        environment = os.environ | {"RAYON_NUM_THREADS": "1"}
        command = [self.drgym, *arguments, *flags]
        with tempfile.TemporaryFile("w+") as output:
            process = subprocess.Popen(command, env=environment, stdout=output)
            _, status, usage = os.wait4(process.pid, 0)
            if status != 0:
                sys.exit(f"failed: {shlex.join(map(str, command))}")
            output.seek(0)
            return output.read(), usage.ru_utime + usage.ru_stime

    def train(self, name: str, *arguments: str | Path, settings: Iterable[str] = ()) -> Scores:
        folder = self.runs / name
        timing = folder / "seconds.txt"
        if not timing.exists():
            shutil.rmtree(folder, ignore_errors=True)
            _, seconds = self.run("train", *arguments, "--out", folder, settings=settings)
            timing.write_text(str(seconds))
        scores: Scores = json.loads((folder / "eval.json").read_text())
        return scores | {"seconds": float(timing.read_text()), "folder": folder}

    def family(self, family: str, name: str, *settings: str, seed: int = 1) -> Scores:
        return self.train(
            f"{family}-{name}-{seed}",
            ROOT / "configs" / f"{family}.toml",
            *("--traces", self.traces / family / "train"),
            *("--test-traces", self.traces / family / "test"),
            *("--seed", str(seed)),
            settings=settings,
        )

    def families(self, name: str, *settings: str) -> list[Scores]:
        return each(lambda family: self.family(family, name, *settings), FAMILIES)

    def ranked(self, name: str, *settings: str, by: str, seeds: range) -> list[list[Scores]]:
        """For each family, a run with each seed, from the worst score to the best."""

        def of(family: str) -> list[Scores]:
            runs = [self.family(family, name, *settings, seed=seed) for seed in seeds]
            return sorted(runs, key=lambda scores: scores[by])

        return each(of, FAMILIES)

    def score(self, policy: Path, traces: Path, *settings: str) -> Scores:
        output, _ = self.run("eval", policy, "--traces", traces, "--json", settings=settings)
        scores: Scores = json.loads(output)
        return scores

    def test(self, family: str) -> Path:
        return self.traces / family / "test"

    def savings(self, label: str, name: str, *settings: str) -> list[str]:
        runs = self.families(name, *SHORT, *settings)
        return row(label, (scores["saving"] for scores in runs))


def each(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def over_seeds(lab: Lab, name: str, score: str, settings: tuple[str, ...]) -> Table:
    def limit(scores: Scores) -> str:
        savings = [point["limit"][score] for point in scores["points"]]
        return percent(statistics.mean(saving for saving in savings if saving is not None))

    families = lab.ranked(name, *settings, by=score, seeds=SEEDS)
    medians = [runs[len(runs) // 2] for runs in families]
    table = [
        ["family", "median of 5 seeds (95% interval)", "all seeds", "limit", "processor seconds"]
    ]
    for family, runs, median in zip(FAMILIES, families, medians, strict=True):
        spread = f"{percent(runs[0][score])} to {percent(runs[-1][score])}"
        longest = max(scores["seconds"] for scores in runs)
        table.append(
            [family, with_interval(median, score), spread, limit(median), f"{longest:.0f}"]
        )
    mean = statistics.mean(median[score] for median in medians)
    return [*table, ["**mean**", f"**{percent(mean)}**", "", "", ""]]


def errors(lab: Lab) -> Table:
    table = [["family", "rule", "bytes/s", "mean error", "RMSE", "99th percentile", "maximum"]]
    names = ("bytes_per_second", "mean_error", "rmse", "p99_error", "max_error")
    for family, scores in zip(FAMILIES, lab.families("ppo"), strict=True):
        point = scores["points"][2]
        classic = point["classic"]
        sides = [
            (family, f"policy at {point['tolerance']:g}", point),
            ("", f"`{classic['rule']}` at {classic['threshold']:.3g}", classic),
        ]
        table += [[a, b, *(f"{of[name]:.3g}" for name in names)] for a, b, of in sides]
    return table


def games(lab: Lab) -> Table:
    def cells(game: str) -> list[str]:
        scores = lab.family(game, "ppo")
        at_bound = lab.family(game, "bound", *AT_BOUND)
        smoother = (1 - at["roughness"] / at["classic"]["roughness"] for at in scores["points"])
        return [
            game,
            with_interval(scores, "saving"),
            percent(statistics.mean(smoother)),
            with_interval(at_bound, "saving_at_bound"),
        ]

    header = ["game", "at the same RMSE", "less roughness", "at the same bound"]
    return [header, *each(cells, GAMES)]


def agents(lab: Lab) -> Table:
    constants = "eval.constants=true"
    ppo = each(
        lambda family: lab.score(lab.family(family, "ppo")["folder"], lab.test(family), constants),
        FAMILIES,
    )
    eighth = ("env.decision_interval=8", "agent.discount=0.75", "train.steps=2000000")
    runs = {
        "PPO": ppo,
        "REINFORCE": lab.families("reinforce", "agent.kind=reinforce", constants),
        "Q-learning": lab.families("q-learning", "agent.kind=q-learning", constants),
        "PPO, every 8th tick": lab.families("interval-8", *eighth, constants),
    }
    return [
        ["", *FAMILIES, "mean"],
        *(row(f"{agent}: saving", (of["saving"] for of in all)) for agent, all in runs.items()),
        *(row(f"{agent}: below constant", map(below_constant, all)) for agent, all in runs.items()),
    ]


def parts(lab: Lab) -> Table:
    def without_agent(family: str) -> float:
        folder = lab.family(family, "send", *SHORT, *SEND_ALONE)["folder"]
        policy = json.loads((folder / "policy.json").read_text())
        plain = folder / "plain.json"
        plain.write_text(json.dumps(policy | {"model": {"constant": [0, 0, 0]}}))
        return float(lab.score(plain, lab.test(family))["saving"])

    return [
        ["the agent chooses", *FAMILIES, "mean"],
        row("nothing: `flnn` under a plain threshold", each(without_agent, FAMILIES)),
        lab.savings("send", "send", *SEND_ALONE),
        lab.savings("send and history", "send-history", "env.thresholds=[1]"),
        lab.savings("send, history and threshold", "short"),
    ]


def predictors(lab: Lab) -> Table:
    return [
        ["predictor", *FAMILIES, "mean"],
        lab.savings("`hold`", "hold", "env.predictor=hold"),
        lab.savings(
            "`flnn-mirror`", "mirror", "env.predictor=flnn-mirror", "env.histories=[1,2,3,5]"
        ),
        lab.savings("`quadratic`", "quadratic", "env.predictor=quadratic"),
        lab.savings("`linear`", "linear", "env.predictor=linear"),
        lab.savings("`flnn`, built-in weights", "built-in", "flnn.fit=false"),
        lab.savings("`flnn`, fitted before training only", "no-refits", "flnn.refits=0"),
        lab.savings("`flnn`, fitted during training too", "short"),
    ]


def transfer(lab: Lab) -> Table:
    trained = dict(zip(FAMILIES, lab.families("ppo"), strict=True))

    def saving(source: str, target: str) -> str:
        # A jump is a length in the target's own units.
        policy = json.loads((trained[source]["folder"] / "policy.json").read_text())
        native = json.loads((trained[target]["folder"] / "policy.json").read_text())
        moved = trained[source]["folder"] / f"for-{target}.json"
        moved.write_text(json.dumps(policy | {key: native[key] for key in ("tolerance", "jump")}))
        return percent(lab.score(moved, lab.test(target))["saving"])

    rows = each(lambda source: [source, *(saving(source, to) for to in FAMILIES)], FAMILIES)
    return [["trained on", *FAMILIES], *rows]


def random_walk(lab: Lab) -> Table:
    def cells(case: tuple[str, tuple[str, ...]]) -> str:
        settings = ("data.synthetic=random-walk", *case[1])
        return with_interval(lab.train(f"random-walk-{case[0]}", settings=settings), case[0])

    cases = [("saving", ()), ("saving_at_bound", AT_BOUND)]
    return [["saving", "saving at bound"], each(cells, cases)]


def links(lab: Lab) -> Table:
    weak = json.dumps(str(lab.traces / "delay" / "weak-signal.csv"))
    polled = "{stations=5,servers=1,discipline='gated',service_ms=2,switchover_ms=1,rho=0.8}"
    cases = [
        ("10% loss", "lossy", "link.loss=0.1"),
        ("100 ms delay", "delayed", "link.delay_ms=100"),
        ("`weak-signal.csv`", "weak-signal", f"link.measured.path={weak}"),
        ("polled, ρ = 0.8", "polled", f"link.polled={polled}"),
    ]
    table = [["link", *FAMILIES, "mean"]]
    for label, name, setting in cases:
        # Rare losses weigh heavily, so seeds differ far more there.
        seeds = SEEDS if name == "lossy" else SEEDS[:1]
        families = lab.ranked(name, setting, by="cost_saving", seeds=seeds)
        runs = [ranked[len(ranked) // 2] for ranked in families]
        mean = statistics.mean(scores["cost_saving"] for scores in runs)
        table.append([label, *(with_interval(of, "cost_saving") for of in runs), percent(mean)])
    return table


TABLES: dict[str, Callable[[Lab], Table]] = {
    "saving": lambda lab: over_seeds(lab, "ppo", "saving", ()),
    "at-bound": lambda lab: over_seeds(lab, "bound", "saving_at_bound", AT_BOUND),
    "errors": errors,
    "games": games,
    "agents": agents,
    "random-walk": random_walk,
    "links": links,
    "parts": parts,
    "predictors": predictors,
    "transfer": transfer,
}


def option_parser(description: str | None, tables: Collection[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("traces", type=Path, help="the folder of FAMILY/{train,test} and delay/")
    parser.add_argument("--only", nargs="+", default=list(tables), choices=tables)
    parser.add_argument("--runs", type=Path, default=ROOT / "runs" / "results")
    parser.add_argument("--drgym", type=Path, help="the command, if it is not to be built")
    return parser


def main() -> None:
    options = option_parser(__doc__, TABLES).parse_args()
    lab = Lab.of(options)
    for name in options.only:
        print(replace_table("results.md", name, TABLES[name](lab)), flush=True)


if __name__ == "__main__":
    main()

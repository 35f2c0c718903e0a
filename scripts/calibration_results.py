"""Prints the tables of docs/calibration.md. `networks` needs Ciw, and the rest DRGYM_TRACES.

Build first: cargo build --workspace --features drgym/torch --bin drgym --example queue_lengths
"""

import argparse
import csv
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomllib
from doc_tables import FAMILIES, ROOT

CASES = ROOT / "calibrate/tests/cases"
BUILT = ROOT / "target/debug"
SEEDS = range(1, 6)

# For each case: the seconds that Ciw simulates, and each number's key, true value and tolerance.
# A mean within an eleventh is a rate within a tenth.
NETWORKS: dict[str, tuple[int, list[tuple[str, float, float]]]] = {
    "lognormal": (400, [("mu", 0.8, 0.04), ("sigma", 0.4, 0.02)]),
    "gamma": (80, [("shape", 0.8, 0.01), ("scale_ms", 0.4, 0.01)]),
    "feedback": (
        27,
        [(f"[{node}].service.mean_ms", ms, ms / 11) for node, ms in enumerate([2, 4, 8, 3])],
    ),
    "stages": (34, [(f"[{step}].rate_hz", hz, hz / 10) for step, hz in enumerate([100, 250, 50])]),
}


def run(*words: object) -> str:
    done = subprocess.run(
        [str(word) for word in words], capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def drgym(*words: object) -> Any:
    return json.loads(run(BUILT / "drgym", *words, "--json"))


def row(*cells: object) -> None:
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def recorded(path: str) -> Path:
    return Path(os.environ["DRGYM_TRACES"], path).resolve()


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def networks(work: Path) -> None:
    """Each seed has its own data from Ciw."""
    row("case", "method", "seeds within tolerance", "worst error of each number", "most seconds")
    for case, (seconds, truths) in NETWORKS.items():
        for seed in SEEDS:
            visits = run(
                sys.executable, CASES / "ciw_visits.py", CASES / f"{case}.toml", seconds, seed
            )
            (work / f"{seed}.csv").write_text(visits)
        for method in ["wgan", "direct"]:
            errors, times = [], []
            for seed in SEEDS:
                flags = [
                    "--model",
                    CASES / f"{case}-start.toml",
                    "--method",
                    method,
                    "--seed",
                    seed,
                ]
                began = processor_seconds()
                fit = drgym("calibrate", work / f"{seed}.csv", *flags, "--out", work / "link.toml")
                times.append(processor_seconds() - began)
                errors.append([abs(number(fit, key) - truth) for key, truth, _ in truths])
            within = sum(
                all(e <= t[2] for e, t in zip(seed, truths, strict=True)) for seed in errors
            )
            worst = ", ".join(f"{max(each):.2g}" for each in zip(*errors, strict=True))
            row(case, method, f"{within} of {len(errors)}", worst, round(max(times)))


def number(fit: Any, key: str) -> float:
    return float(next(value for name, value in fit["numbers"].items() if name.endswith(key)))


def logs(work: Path) -> None:
    """Measured, then simulated."""
    row(
        "fitted on",
        "held against",
        "distance",
        "99th percentile",
        "slow",
        "slow in a row",
        "verdict",
    )
    for name, check in [("urban-fit", "urban-check"), ("weak-signal", ""), ("rural-stalls", "")]:
        flags = ["--check", recorded(f"delay/{check}.csv")] if check else []
        fit = drgym("calibrate", recorded(f"delay/{name}.csv"), *flags, "--out", work / "link.toml")
        report = fit["check"] or fit["fit"]
        both = report["comparisons"][0]
        pairs = (
            f"{both['measured'][key]:.3g}, {both['simulated'][key]:.3g}"
            for key in ["p99_ms", "slow", "burst"]
        )
        verdict = "poor" if report["faults"] else "good"
        row(name, check or name, both["wasserstein_ms"], *pairs, verdict)


def policies(work: Path) -> None:
    """The cost on a replay of the weak signal, at each family's own tolerance."""
    log, link = recorded("delay/weak-signal.csv"), work / "link.toml"
    drgym("calibrate", log, "--out", link)
    row("family", "trained on", "mean cost", "by seed", "bytes a second", "RMSE", "classic cost")
    for family in FAMILIES:
        for name, flags in [("ideal", []), ("fitted", ["--link", link])]:
            points = [replayed(work, family, seed, flags, log) for seed in SEEDS[:3]]
            cost, rate, rmse = (
                statistics.mean(point[key] for point in points)
                for key in ["cost", "bytes_per_second", "rmse"]
            )
            by_seed = ", ".join(f"{point['cost']:.4g}" for point in points)
            row(family, name, cost, by_seed, rate, rmse, points[0]["classic_cost"])


def replayed(work: Path, family: str, seed: int, flags: list[object], log: Path) -> Any:
    config = ROOT / f"configs/{family}.toml"
    tolerance = tomllib.loads(config.read_text())["env"]["tolerance"]
    with tempfile.TemporaryDirectory(dir=work) as out:
        data = ["--traces", recorded(f"{family}/train"), "--seed", seed, "--out", out]
        # The score that training ends with is not the one wanted, so it is kept short too.
        keys = [f"eval.tolerances=[{tolerance}]", "eval.link_seeds=1"]
        run(BUILT / "drgym", "train", config, *data, *flags, *(f"--set={key}" for key in keys))
        replay = ["--set", f"link.measured.path={log}", "--tolerances", tolerance]
        policy = Path(out, "policy.json")
        return drgym("eval", policy, "--traces", recorded(f"{family}/test"), *replay)["points"][0]


def forecasts(work: Path) -> None:
    """RMSE one step ahead and five. For the queues, also the MSE on the paper's scale."""
    queues = work / "queues.csv"
    queues.write_text(run(BUILT / "examples/queue_lengths"))
    series = [(queues, column) for column in ["single", "synchronous", "asynchronous"]]
    row("series", "BiLSTM", "LSTM", "autoregression", "same as last time")
    for path, column in [*series, (recorded("delay/weak-signal.csv"), "rtt_ms")]:
        result = drgym("forecast", path, "--column", column, "--plot", work / "forecast.svg")
        scores = result["scores"]
        row(column, *(f"{score['rmse']:.3g}, {score['rmse_ahead']:.3g}" for score in scores))
        if path == queues:
            values = [float(line[column]) for line in csv.DictReader(path.read_text().splitlines())]
            span = max(values) - min(values)
            row("scaled MSE", *(f"{(score['rmse'] / span) ** 2:.2g}" for score in scores))
        print(*result["verdicts"], file=sys.stderr)


def main() -> None:
    parts: list[Callable[[Path], None]] = [networks, logs, policies, forecasts]
    tables = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    table = parser.parse_args().table
    if table != "networks" and "DRGYM_TRACES" not in os.environ:
        parser.error("set DRGYM_TRACES to the folder of recordings")
    with tempfile.TemporaryDirectory() as work:
        tables[table](Path(work))


if __name__ == "__main__":
    main()

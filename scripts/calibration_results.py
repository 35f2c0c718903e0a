"""Rewrites the calibration tables of docs/results.md.

`networks` needs Ciw, and the rest DRGYM_TRACES.
Build first: cargo build --workspace --features drgym/torch --bin drgym --example queue_lengths
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomllib
from doc_tables import FAMILIES, ROOT, Table, replace_table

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


def recorded(path: str) -> Path:
    return Path(os.environ["DRGYM_TRACES"], path).resolve()


def networks(work: Path) -> Table:
    """Each seed has its own data from Ciw. A seed that is out of tolerance is an error."""
    table = [["case", "truth", "worst errors of `wgan`", "of `direct`"]]
    for case, (seconds, truths) in NETWORKS.items():
        for seed in SEEDS:
            visits = run(
                sys.executable, CASES / "ciw_visits.py", CASES / f"{case}.toml", seconds, seed
            )
            (work / f"{seed}.csv").write_text(visits)
        cells = [case, ", ".join(str(truth) for _, truth, _ in truths)]
        for method in ["wgan", "direct"]:
            model = CASES / f"{case}-start.toml"
            flags = ["--model", model, "--method", method, "--out", work / "link.toml"]
            fits = [
                drgym("calibrate", work / f"{seed}.csv", *flags, "--seed", seed) for seed in SEEDS
            ]
            worst = []
            for key, truth, tolerance in truths:
                error = max(abs(number(fit, key) - truth) for fit in fits)
                if error > tolerance:
                    sys.exit(f"{case} by {method}: {key} is off by {error}, over {tolerance}")
                worst.append(f"{error:.2g}")
            cells.append(", ".join(worst))
        table.append(cells)
    return table


def number(fit: Any, key: str) -> float:
    return float(next(value for name, value in fit["numbers"].items() if name.endswith(key)))


def logs(work: Path) -> Table:
    table = [["log", "distance, ms", "99th percentile, ms", "simulated", "fit"]]
    for name, check in [("urban-fit", "urban-check"), ("weak-signal", ""), ("rural-stalls", "")]:
        flags = ["--check", recorded(f"delay/{check}.csv")] if check else []
        fit = drgym("calibrate", recorded(f"delay/{name}.csv"), *flags, "--out", work / "link.toml")
        report = fit["check"] or fit["fit"]
        both = report["comparisons"][0]
        figures = [both["wasserstein_ms"], both["measured"]["p99_ms"], both["simulated"]["p99_ms"]]
        cells = (f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}" for figure in figures)
        table.append([f"`{check or name}`", *cells, "poor" if report["faults"] else "good"])
    return table


def policies(work: Path) -> Table:
    """How training on the fitted link changes the cost on a replay of the weak signal, in %."""
    log, link = recorded("delay/weak-signal.csv"), work / "link.toml"
    drgym("calibrate", log, "--out", link)

    def cost(family: str, flags: list[object]) -> float:
        points = [replayed(work, family, seed, flags, log) for seed in SEEDS[:3]]
        return float(statistics.mean(point["cost"] for point in points))

    changes = (cost(family, ["--link", link]) / cost(family, []) - 1 for family in FAMILIES)
    return [list(FAMILIES), [f"{100 * change:+.1f}".replace("-", "−") for change in changes]]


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


def forecasts(work: Path) -> Table:
    """The RMSE one step ahead."""
    queues = work / "queues.csv"
    queues.write_text(run(BUILT / "examples/queue_lengths"))
    series = {name: (queues, name) for name in ["single", "synchronous", "asynchronous"]}
    series["weak-signal"] = (recorded("delay/weak-signal.csv"), "rtt_ms")
    table = [["series", "BiLSTM", "LSTM", "autoregression", "last value"]]
    for name, (path, column) in series.items():
        result = drgym("forecast", path, "--column", column, "--plot", work / "forecast.svg")
        table.append([name, *(f"{score['rmse']:.3g}" for score in result["scores"])])
    return table


def main() -> None:
    parts: list[Callable[[Path], Table]] = [networks, logs, policies, forecasts]
    tables = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    table = parser.parse_args().table
    if table != "networks" and "DRGYM_TRACES" not in os.environ:
        parser.error("set DRGYM_TRACES to the folder of recordings")
    with tempfile.TemporaryDirectory() as work:
        print(replace_table("results.md", f"calibration-{table}", tables[table](Path(work))))


if __name__ == "__main__":
    main()

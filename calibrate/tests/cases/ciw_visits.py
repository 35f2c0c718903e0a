"""Prints, as CSV, the visits that Ciw simulates in a network.

Arguments: a file with a `[link.network]`, the seconds to simulate, and a seed.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import ciw
import tomllib

sys.path.append(str(Path(__file__).parents[3] / "link/tests/link"))
from ciw_delays import network


def arrivals(steps: list[dict[str, float]], end_ms: float) -> Any:
    rates = [step["rate_hz"] / 1000 for step in steps]
    if len(steps) < 2:
        return ciw.dists.Exponential(rates[0]) if steps else None
    ends = list(itertools.accumulate(1000.0 * step["seconds"] for step in steps))
    return ciw.dists.PoissonIntervals(rates, ends, end_ms)


def main(path: str, seconds: str, seed: str) -> None:
    nodes = tomllib.loads(Path(path).read_text())["link"]["network"]["nodes"]
    end_ms = 1000 * float(seconds)
    ciw.seed(int(seed))
    sources = [arrivals(node.get("background", []), end_ms) for node in nodes]
    simulation = ciw.Simulation(network(nodes, sources))
    simulation.simulate_until_max_time(end_ms)
    print("node,arrival_ms,exit_ms")
    for record in simulation.get_all_records():
        print(f"{record.node},{record.arrival_date},{record.exit_date}")


if __name__ == "__main__":
    main(*sys.argv[1:])

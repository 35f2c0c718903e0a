"""Prints, as JSON, the delays in ms that Ciw gives packets entering a network's first node.

Arguments: a `[link.network]` table as JSON, with constant background rates, and the rate in Hz of
further Poisson traffic into the first node.
"""

import json
import sys
from typing import Any

import ciw

WARM_UP_MS = 500.0
END_MS = 40_000.0
# Packets that start later than this before the end may be cut short.
COOL_DOWN_MS = 500.0


def service_time(service: dict[str, Any]) -> ciw.dists.Distribution:
    match service["kind"]:
        case "exponential":
            return ciw.dists.Exponential(1 / service["mean_ms"])
        case "lognormal":
            return ciw.dists.Lognormal(service["mu"], service["sigma"])
        case "gamma":
            return ciw.dists.Gamma(service["shape"], service["scale_ms"])
    raise ValueError(f"unknown service: {service}")


def network(nodes: list[dict[str, Any]], sources: list[Any]) -> ciw.Network:
    rows = [[float(chance) for chance in node.get("routing", [])] for node in nodes]
    return ciw.create_network(
        arrival_distributions=sources,
        service_distributions=[service_time(node["service"]) for node in nodes],
        number_of_servers=[node.get("servers", 1) for node in nodes],
        routing=[row + [0.0] * (len(nodes) - len(row)) for row in rows],
    )


def delays(nodes: list[dict[str, Any]], extra_hz: float) -> list[float]:
    rates = [node["background"][0]["rate_hz"] if node["background"] else 0.0 for node in nodes]
    rates[0] += extra_hz
    sources = [ciw.dists.Exponential(hz / 1000) if hz else None for hz in rates]
    ciw.seed(1)
    simulation = ciw.Simulation(network(nodes, sources))
    simulation.simulate_until_max_time(END_MS)
    journeys = (packet.data_records for packet in simulation.nodes[-1].all_individuals)
    return [
        visits[-1].exit_date - visits[0].arrival_date
        for visits in journeys
        if visits[0].node == 1 and WARM_UP_MS < visits[0].arrival_date < END_MS - COOL_DOWN_MS
    ]


if __name__ == "__main__":
    print(json.dumps(delays(json.loads(sys.argv[1])["nodes"], float(sys.argv[2]))))

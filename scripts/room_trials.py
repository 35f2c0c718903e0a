"""Measures what learning adds in rooms, and how it holds up, for the tables of docs/results.md.

It shares its runs with room_results.py. Delete --runs after changing the code.
"""

import json
import statistics
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

from doc_tables import FAMILIES, GAMES, ROOT, Table, replace_table
from results import Lab, Scores, each, option_parser, percent, row
from room_results import NETWORKS, evaluate, kept, tolerances_of, train

OLDER_TOLERANCES: dict[str, list[float]] = {
    "mouse": [5, 10, 20, 40],
    "basketball": [0.1, 0.2, 0.4, 0.8],
    "headset": [0.0125, 0.025, 0.05, 0.1],
    "car": [0.5, 1, 2, 4],
}
DEGREES = {"quakeworld": 2, "rocket-car": 3}
NO_AGENT = "train.steps=0"
BURSTY = ("--link", ROOT / "configs" / "links" / "bursty.toml", "--set", "link.delay_ms=50")
# A third of the rounds that the bundled nets have.
LEFT_OUT_ROUNDS = 100


def tolerances(family: str) -> list[float]:
    return tolerances_of(family)[1] if family in GAMES else OLDER_TOLERANCES[family]


def score(lab: Lab, name: str, policy: str | Path, family: str, *flags: str | Path) -> Scores:
    listed = ("--tolerances", ",".join(map(str, tolerances(family))))
    return kept(lab, name, lambda: evaluate(lab, policy, lab.test(family), *listed, *flags))


def savings(label: str, runs: Iterable[Scores]) -> list[str]:
    return row(label, (scores["saving"] for scores in runs))


def games(lab: Lab, network: str, name: str = "ppo", *settings: str) -> list[Scores]:
    return each(lambda game: train(lab, game, network, name, *settings), GAMES)


def by_tolerance(lab: Lab) -> Table:
    def cells(runs: list[Scores], figure: Callable[[Scores], str]) -> list[str]:
        return [", ".join(map(figure, scores["points"])) for scores in runs]

    def roughness(point: Scores) -> str:
        return f"{point['roughness'] / point['rivals']['lean']['roughness']:.2f}"

    table = [["finest to coarsest", "transport", *GAMES]]
    for name, network in NETWORKS.items():
        runs = games(lab, name)
        table += [
            ["saving", network.label, *cells(runs, lambda point: f"{100 * point['saving']:.0f}")],
            ["roughness ÷ `lean`'s", network.label, *cells(runs, roughness)],
            ["processor seconds to train", network.label, *(f"{of['seconds']:.0f}" for of in runs)],
        ]
    return table


def orientation(lab: Lab) -> Table:
    def run(game: str) -> Scores:
        degrees = f"env.orientation_tolerance={DEGREES[game]}"
        return train(lab, game, "reliable", "oriented", degrees, NO_AGENT)

    header = ["", *(f"{game} at {degrees}°" for game, degrees in DEGREES.items()), "mean"]
    return [header, savings("saving, reliable", each(run, DEGREES))]


def learning(lab: Lab) -> Table:
    def added(label: str, runs: list[Scores], key: str) -> list[str]:
        return row(label, (scores["learning"][key] for scores in runs))

    def agent(kind: str) -> list[Scores]:
        def run(game: str) -> Scores:
            own = ("env.tolerance_range=[1,1]", f"eval.tolerances=[{tolerances_of(game)[0]}]")
            return train(lab, game, "reliable", kind, f"agent.kind={kind}", "codec.rounds=12", *own)

        return each(run, GAMES)

    nets = games(lab, "reliable")
    linear = games(lab, "reliable", "linear", "codec.predictor=linear", NO_AGENT)
    over_linear = (
        1 - (1 - own["saving"]) / (1 - other["saving"])
        for own, other in zip(nets, linear, strict=True)
    )
    constant = "against the best constant action"
    return [
        ["bytes saved at the same RMSE", *GAMES, "mean"],
        savings("fixed linear prediction, against `lean`", linear),
        row("the nets, against fixed linear prediction", over_linear),
        added("training, against `general`", nets, "over_general"),
        added(f"PPO, {constant}", nets, "agent_over_constant"),
        added(f"REINFORCE, {constant}", agent("reinforce"), "agent_over_constant"),
        added(f"Q-learning, {constant}", agent("q-learning"), "agent_over_constant"),
    ]


def other_rooms(lab: Lab) -> Table:
    def scored(label: str, name: str, network: str, *flags: str | Path) -> list[str]:
        def of(game: str) -> Scores:
            policy = train(lab, game, network)["folder"]
            return score(lab, f"{name}/{game}", policy, game, *flags)

        return savings(label, each(of, GAMES))

    def seats(count: int) -> list[str]:
        flags = (*NETWORKS["reliable"].flags, "--set", f"room.entities={count}")
        return scored(f"a room of {count}, reliable", f"seats-{count}", "reliable", *flags)

    present = games(lab, "reliable", "present", "room.buffer_ms=0", "codec.rounds=30", NO_AGENT)
    return [
        ["saving", *GAMES, "mean"],
        *map(seats, (1, 8, 512)),
        savings("a buffer of 0, reliable", present),
        scored("bursty loss, UDP", "bursty", "internet", *BURSTY),
    ]


def older_families(lab: Lab) -> Table:
    def run(family: str) -> Scores:
        settings = ("room.entities=64", f"eval.tolerances={tolerances(family)}", NO_AGENT)
        return train(lab, family, "reliable", "ppo", *settings)

    def on_udp(family: str) -> Scores:
        flags = NETWORKS["internet"].flags
        return score(lab, f"older/{family}", run(family)["folder"], family, *flags)

    return [
        ["saving", *FAMILIES, "mean"],
        savings("reliable", each(run, FAMILIES)),
        savings("the same policies on UDP", each(on_udp, FAMILIES)),
    ]


def without(lab: Lab, family: str) -> Path:
    """`general`, with nets that never saw `family`."""
    path = lab.runs / "rooms" / "left-out" / f"{family}-policy.json"
    if not path.exists():
        fitter = lab.drgym.parent / "examples" / "general"
        if not fitter.exists():
            build = ["cargo", "build", "--release", "-p", "drgym-agents", "--example", "general"]
            subprocess.run(build, check=True, cwd=ROOT)
        nets = json.loads(
            subprocess.check_output([fitter, lab.traces, str(LEFT_OUT_ROUNDS), family])
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        general = score(
            lab, f"general/{family}-reliable", "general", family, *NETWORKS["reliable"].flags
        )
        own = ("--tolerance", str(general["points"][0]["tolerance"]), "--hz", str(general["hz"]))
        lab.run("export", "general", *own, "--out", path)
        policy = json.loads(path.read_text())
        policy["position"]["nets"], policy["orientation"]["nets"] = nets
        path.write_text(json.dumps(policy))
    return path


def general(lab: Lab) -> Table:
    def cells(family: str) -> tuple[list[Scores], Scores]:
        both = [
            score(lab, f"general/{family}-{name}", "general", family, *network.flags)
            for name, network in NETWORKS.items()
        ]
        flags = NETWORKS["reliable"].flags
        return both, score(lab, f"left-out/{family}", without(lab, family), family, *flags)

    def each_tolerance(scores: Scores) -> str:
        return ", ".join(percent(point["saving"]) for point in scores["points"])

    families = (*GAMES, *FAMILIES)
    results = each(cells, families)
    table = [["family", "reliable, finest to coarsest", "UDP", "left out, reliable"]]
    for family, (both, unseen) in zip(families, results, strict=True):
        table.append([family, *map(each_tolerance, both), percent(unseen["saving"])])
    columns = zip(*([*both, unseen] for both, unseen in results), strict=True)
    means = (statistics.mean(scores["saving"] for scores in column) for column in columns)
    return [*table, ["**mean**", *(f"**{percent(mean)}**" for mean in means)]]


TABLES: dict[str, Callable[[Lab], Table]] = {
    "room-tolerances": by_tolerance,
    "room-orientation": orientation,
    "room-learning": learning,
    "room-others": other_rooms,
    "room-older": older_families,
    "room-general": general,
}


def main() -> None:
    options = option_parser(__doc__, TABLES).parse_args()
    lab = Lab.of(options)
    for name in options.only:
        print(replace_table("results.md", name, TABLES[name](lab)), flush=True)


if __name__ == "__main__":
    main()

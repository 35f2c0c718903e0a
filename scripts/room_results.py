"""Scores the rooms that docs/results.md reports, and rewrites their tables in that page.

Finished runs and scores are kept in --runs and used again. After changing the code, name the
netcodes that it affects after --rescore, or delete that folder to train again too.
"""

import json
import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import tomllib
from doc_tables import GAMES, ROOT, Table, replace_table
from results import Lab, Scores, each, option_parser, percent


@dataclass(frozen=True)
class Network:
    label: str
    flags: tuple[str | Path, ...]


@dataclass(frozen=True)
class Netcode:
    label: str
    # Its POLICY for a game and the name of a network. This may have to train it.
    policy: Callable[[Lab, str, str], str | Path]


NETWORKS = {
    "reliable": Network("reliable", ("--set", "room.transport=reliable")),
    "internet": Network("UDP", ("--link", ROOT / "configs" / "links" / "internet.toml")),
}

NETCODES = {
    "trained": Netcode("trained", lambda lab, game, network: train(lab, game, network)["folder"]),
    "general": Netcode("`general`", lambda lab, game, network: "general"),
    "solo": Netcode("solo policy", lambda lab, game, network: lab.family(game, "ppo")["folder"]),
}

# The netcode to whose error the rivals are tuned in the tables of bytes and smoothness.
HEADLINE = "trained"


def config_of(game: str) -> Path:
    return ROOT / "configs" / "rooms" / f"{game}.toml"


def tolerances_of(game: str) -> tuple[float, list[float]]:
    """The game's own, and all that it is scored at."""
    config = tomllib.loads(config_of(game).read_text())
    return config["env"]["tolerance"], config["eval"]["tolerances"]


def train(lab: Lab, family: str, network: str, name: str = "ppo", *settings: str) -> Scores:
    """A room's run, with its scores on `test`. An older family has only a config for solo."""
    config = config_of(family) if family in GAMES else ROOT / "configs" / f"{family}.toml"
    return lab.train(
        f"rooms/runs/{family}-{network}-{name}",
        config,
        *("--traces", lab.traces / family / "train", "--test-traces", lab.test(family)),
        *NETWORKS[network].flags,
        settings=settings,
    )


def evaluate(lab: Lab, policy: str | Path, traces: Path, *flags: str | Path) -> Scores:
    output, seconds = lab.run("eval", policy, "--room", "--traces", traces, "--json", *flags)
    scores: Scores = json.loads(output)
    return scores | {"seconds": seconds}


def kept(lab: Lab, name: str, score: Callable[[], Scores]) -> Scores:
    """What `score` gave, on this run or an earlier one."""
    path = lab.runs / "rooms" / f"{name}.json"
    if not path.exists():
        fresh = score()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(fresh))
    scores: Scores = json.loads(path.read_text())
    return scores


def scores_of(lab: Lab, netcode: str, network: str) -> list[Scores]:
    """For each game."""

    def score(game: str) -> Scores:
        policy = NETCODES[netcode].policy(lab, game, network)
        tolerances = ("--tolerances", ",".join(map(str, tolerances_of(game)[1])))
        return evaluate(lab, policy, lab.test(game), *tolerances, *NETWORKS[network].flags)

    return each(lambda game: kept(lab, f"{netcode}/{game}-{network}", lambda: score(game)), GAMES)


def own_points(lab: Lab, network: str) -> list[Scores]:
    """The headline netcode at each game's own tolerance."""
    games = zip(GAMES, scores_of(lab, HEADLINE, network), strict=True)
    return [
        next(point for point in scores["points"] if point["tolerance"] == tolerances_of(game)[0])
        for game, scores in games
    ]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def savings(lab: Lab, netcodes: Iterable[str]) -> Table:
    table = [["netcode", "transport", *GAMES, "mean", "processor seconds"]]
    for netcode in netcodes:
        for name, network in NETWORKS.items():
            games = scores_of(lab, netcode, name)
            values = [scores["saving"] for scores in games]
            longest = max(scores["seconds"] for scores in games)
            cells = [*map(percent, values), f"**{percent(statistics.mean(values))}**"]
            table.append([NETCODES[netcode].label, network.label, *cells, f"{longest:.0f}"])
    return table


def rivals(lab: Lab, network: str) -> Table:
    def row(label: str, games: Iterable[Scores]) -> list[str]:
        cells = (
            f"{figure(of['kbit_per_second'])} ({of['rmse']:.2f})"
            + ("" if of.get("is_matched", True) else "\\*")
            for of in games
        )
        return [label, *cells]

    points = own_points(lab, network)
    tuned = [[point["rivals"][key] for point in points] for key in points[0]["rivals"]]
    lean, *models = tuned
    # An engine's defaults send about the same on any transport, so one table has them.
    at_defaults = models if network == "reliable" else []
    return [
        [f"{NETWORKS[network].label}: kbit/s (RMSE)", *GAMES],
        row(f"**{NETCODES[HEADLINE].label}**", points),
        row("`lean`", lean),
        *(row(f"{model[0]['name']}, tuned", model) for model in models),
        *(
            row(f"{model[0]['name']}, defaults", (of["defaults"] for of in model))
            for model in at_defaults
        ),
    ]


def smoothness(lab: Lab) -> Table:
    measures = {"largest error": "max_error", "roughness": "roughness", "largest jump": "max_jump"}
    table = [[f"{NETCODES[HEADLINE].label} / `lean`", "transport", *GAMES]]
    for label, key in measures.items():
        for name, network in NETWORKS.items():
            pairs = ((at[key], at["rivals"]["lean"][key]) for at in own_points(lab, name))
            table.append([label, network.label, *(f"{figure(a)} / {figure(b)}" for a, b in pairs)])
    return table


def scaling(lab: Lab) -> Table:
    """The time that scoring takes as a room grows. It is measured afresh each time."""
    game = GAMES[0]
    flags = ("--tolerances", str(tolerances_of(game)[0]))
    with tempfile.TemporaryDirectory() as longer:
        # The plain room plays each recording twice.
        for copy in range(20):
            for path in lab.test(game).glob("*.csv"):
                shutil.copy(path, Path(longer, f"{copy}-{path.name}"))
        rooms = [
            evaluate(lab, "general", lab.test(game), *flags),
            evaluate(lab, "general", lab.test(game), *flags, "--set", "room.entities=640"),
            evaluate(lab, "general", Path(longer), *flags),
        ]
    rows = ([f"{of['entities']:.0f}", f"{of['ticks']:,}", f"{of['seconds']:.1f}"] for of in rooms)
    return [["entities", "ticks", "processor seconds"], *rows]


TABLES: dict[str, Callable[[Lab], Table]] = {
    "room-saving": lambda lab: savings(lab, ["trained", "general", "solo"]),
    "room-reliable": lambda lab: rivals(lab, "reliable"),
    "room-internet": lambda lab: rivals(lab, "internet"),
    "room-smoothness": smoothness,
    "room-scaling": scaling,
}


def main() -> None:
    parser = option_parser(__doc__, TABLES)
    parser.add_argument("--rescore", nargs="+", default=[], choices=NETCODES)
    options = parser.parse_args()
    lab = Lab.of(options)
    for netcode in options.rescore:
        shutil.rmtree(lab.runs / "rooms" / netcode, ignore_errors=True)
    for name in options.only:
        print(replace_table("results.md", name, TABLES[name](lab)), flush=True)


if __name__ == "__main__":
    main()

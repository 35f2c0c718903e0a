"""Scores a match with and without 500 props, and rewrites that table in docs/results.md."""

import csv
import json
import random
import tempfile
from pathlib import Path

from doc_tables import Table, replace_table
from results import Lab, option_parser

MATCH = "m02"
# One stretch of play, in seconds.
START, END = 120.0, 180.0
PROPS = 500

# Time, entity, kind and position.
Row = list[str]


def movers(traces: Path) -> list[Row]:
    """The cars and the ball of one Rocket League match, which share a clock."""
    rows = []
    for kind in ("car", "ball"):
        for path in sorted((traces / f"rocket-{kind}" / "test").glob(f"{MATCH}-*.csv")):
            entity = path.stem.split("-")[1]
            with path.open(encoding="utf-8", newline="") as file:
                own = (row for row in csv.DictReader(file) if START <= float(row["t"]) < END)
                rows += [[row["t"], entity, kind, row["x"], row["y"], row["z"]] for row in own]
    return rows


def props(count: int, times: set[str]) -> list[Row]:
    """They stand still, all over the pitch."""
    dice = random.Random(1)
    places = [[f"{dice.uniform(-4000, 4000):.1f}" for _ in "xy"] for _ in range(count)]
    return [
        [time, f"prop{index}", "prop", *place, "0"]
        for index, place in enumerate(places)
        for time in sorted(times, key=float)
    ]


def kinds(lab: Lab) -> Table:
    table = [["props", "kind", "tolerance, cm", "kbit/s", "RMSE, cm", "`lean`'s kbit/s"]]
    moving = movers(lab.traces)
    for count in (0, PROPS):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "match.csv"
            rows = [["t", "entity", "kind", "x", "y", "z"], *moving]
            rows += props(count, {row[0] for row in moving})
            path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
            printed, _ = lab.run("eval", "general", "--traces", path, "--kind", "kind", "--json")
        # The third of the four tolerances is the one that was chosen from the recording.
        point = json.loads(printed)["points"][2]
        whole = point | {"lean": point["rivals"]["lean"]}
        for name, own in [*point["kinds"].items(), ("all, with headers", whole)]:
            figures = [own["kbit_per_second"], own["rmse"], own["lean"]["kbit_per_second"]]
            table.append(
                [str(count), name, f"{own['tolerance']:g}", *(f"{x:.3g}" for x in figures)]
            )
    return table


def main() -> None:
    lab = Lab.of(option_parser(__doc__, {"room-kinds": kinds}).parse_args())
    print(replace_table("results.md", "room-kinds", kinds(lab)))


if __name__ == "__main__":
    main()

"""What the scripts that measure figures for the docs share."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FAMILIES = ("mouse", "basketball", "headset", "car")
GAMES = ("quakeworld", "melee", "rocket-car", "rocket-ball")

# The first row is the header.
Table = list[list[str]]


def build_drgym() -> Path:
    subprocess.run(["cargo", "build", "--release", "--quiet"], check=True, cwd=ROOT)
    return ROOT / "target" / "release" / "drgym"


def replace_table(page: str, name: str, table: Table) -> str:
    """Writes `table` between its marks in a page under docs/, and returns it as Markdown."""
    header, *rows = (f"| {' | '.join(cells)} |\n" for cells in table)
    markdown = "".join([header, "|---" * len(table[0]) + "|\n", *rows])
    path, start, end = ROOT / "docs" / page, f"<!-- table {name} -->\n", "<!-- end -->"
    before, rest = path.read_text(encoding="utf-8").split(start)
    path.write_text(f"{before}{start}{markdown}\n{rest[rest.index(end) :]}", encoding="utf-8")
    return markdown

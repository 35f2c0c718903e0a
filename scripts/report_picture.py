"""Trains on built-in motion, and saves the top of the report as docs/report.png.

Run it with .tools/venv/bin/python, which scripts/test sets up. Its arguments are the command
to use for drgym [default: cargo run --release --].
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WIDTH = 1120


def photograph(report: Path) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": WIDTH, "height": 1200}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.wait_for_selector(".plot text")
        height = page.locator("section").first.evaluate("section => section.offsetTop") - 12
        return page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


def main() -> None:
    drgym = sys.argv[1:] or ["cargo", "run", "--release", "--"]
    with tempfile.TemporaryDirectory() as run:
        subprocess.run([*drgym, "train", "--out", run], cwd=ROOT, check=True)
        picture = Image.open(io.BytesIO(photograph(Path(run, "report.html"))))
    # A palette keeps the file small.
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        ROOT / "docs/report.png", optimize=True
    )


if __name__ == "__main__":
    main()

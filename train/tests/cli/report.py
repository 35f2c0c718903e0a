"""Opens the reports that report.rs made, as a reader would. Arguments: the hostile names."""

import itertools
import re
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Each page, with something that it has to say.
PAGES = {
    "task/report.html": ["mean return", "Reward in training"],
    "losing.html": ["does not beat", "Held equal: the RMSE"],
    "bound.html": ["Held equal: the largest error"],
    "lossy.html": ["Held equal: the link", "loss = 0.3"],
    "still.html": ["nothing to plot"],
    "hostile.html": [*sys.argv[1:], "Axes"],
    "lean.html": ["With lean", sys.argv[2], "Axes"],
    "still-room.html": ["loss = 1"],
    "room.html": ["kbit/s for each client", "Held equal: the RMSE", "Mirror (model, defaults)"],
    "run/report.html": ["Reward in training", "classic front", "limit"],
}


def check_reading(page: Page, name: str, phrases: list[str]) -> None:
    page.goto(Path(name).resolve().as_uri())
    page.wait_for_selector(".plot text" if "still" not in name else ".stage text")
    for phrase in phrases:
        expect(page.locator("main")).to_contain_text(phrase)
    shown = page.locator("main").inner_html()
    assert not re.search(r"NaN|undefined|Infinity|∞|\bnull\b|\bfalse\b", shown), name
    assert page.evaluate("window.hacked") is None, name
    assert page.locator("main img, main script").count() == 0, name
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name


def check_replay(page: Page) -> None:
    slider, button = page.get_by_role("slider"), page.get_by_role("button")
    stage, tally = page.locator(".stage").first, page.locator(".screen p").first
    slider.press("Home")
    expect(tally).to_contain_text("1 update ·")
    start = stage.inner_html()
    slider.fill("30")
    expect(page.locator("output")).to_contain_text("1.00 of")
    assert stage.inner_html() != start

    button.press("Enter")
    expect(slider).to_have_value(slider.get_attribute("max") or "")
    expect(button).to_have_text("Play")


def check_room_replay(page: Page) -> None:
    stages = page.locator(".stage")
    expect(stages).to_have_count(2)
    assert (stages.first.locator(".sends").get_attribute("d") or "").count("M") == 8
    seen = {stages.first.inner_html(), stages.last.inner_html()}
    for name, choice in [("View", "seat 3"), ("Errors", "4 times as large")]:
        page.get_by_role("combobox", name=name).select_option(choice)
        seen.add(stages.first.inner_html())
    assert len(seen) == 4


def check_readout(page: Page) -> None:
    page.get_by_role("img", name="Bytes against error").press("ArrowRight")
    expect(page.locator(".readout").first).to_contain_text("policy, tolerance 0.1")


def check_small_numbers(page: Page) -> None:
    page.goto(Path("small.html").resolve().as_uri())
    page.wait_for_selector(".plot text")
    for table in page.locator("table").all():
        assert table.evaluate("table => table.offsetWidth <= table.parentElement.clientWidth")
    for plot in page.locator(".plot").all():
        boxes = [text.bounding_box() for text in plot.locator("text").all()]
        for a, b in itertools.permutations(filter(None, boxes), 2):
            assert a["y"] != b["y"] or not a["x"] <= b["x"] < a["x"] + a["width"], (a, b)


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    phone = browser.new_page(viewport={"width": 360, "height": 740}, offline=True)
    expect.set_options(timeout=60_000)
    complaints: list[str] = []
    requests: list[str] = []
    phone.on("console", lambda message: complaints.append(message.text))
    phone.on("pageerror", lambda error: complaints.append(str(error)))
    phone.on("request", lambda request: requests.append(request.url))
    for name, phrases in PAGES.items():
        check_reading(phone, name, phrases)
        if name == "room.html":
            check_room_replay(phone)
        assert not complaints, (name, complaints)
    saving = phone.locator("tr.policy td").first.bounding_box()
    assert saving and saving["x"] + saving["width"] < 360, saving
    check_replay(phone)
    check_readout(phone)
    check_small_numbers(browser.new_page(viewport={"width": 1280, "height": 800}, offline=True))
    assert not complaints, complaints
    assert requests == [Path(name).resolve().as_uri() for name in PAGES], requests

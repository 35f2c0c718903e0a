import os

import pytest
from browser import opened
from playwright.sync_api import expect

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PAINTED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((alpha, at) => at % 4 == 3 && alpha).length"""


@pytest.fixture(scope="module")
def page(hosts):
    address, complaints, requests = hosts.demo.as_uri(), [], []
    with opened(viewport={"width": 1160, "height": 900}, offline=True) as page:
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
    assert (complaints, requests) == ([], [address])


def play(page, **sliders):
    """Sets the sliders, waits for the figures to settle, and returns those of each netcode."""
    for name, value in ({"tolerance": 0.5, "delay": 1, "loss": 0} | sliders).items():
        page.fill(f"#{name}", str(value))
    start = int(page.get_attribute("body", "data-tick"))
    page.wait_for_function("end => document.body.dataset.tick > end", arg=start + 200)
    figures = [float(text) for text in page.locator("dd").all_inner_texts()]
    return [dict(zip(("kbit", "rmse", "largest"), figures[at:], strict=False)) for at in (0, 3)]


def test_it_keeps_the_bound_and_holds_snapshots_to_the_same_bytes(page):
    ours, theirs = play(page)
    assert 0 < ours["largest"] <= 0.5 and 0 < ours["rmse"] < 0.2 and 0 < theirs["rmse"] < 0.2
    assert theirs["kbit"] == pytest.approx(ours["kbit"], rel=0.15)
    assert [canvas.evaluate(PAINTED) > 500 for canvas in page.locator("canvas").all()] == [True] * 6
    # docs/bindings.md says how this makes the README's picture.
    if picture := os.environ.get("DRGYM_DEMO_PICTURE"):
        page.screenshot(path=picture)

    finer, _ = play(page, tolerance=0.1)
    assert finer["largest"] <= 0.1 and finer["kbit"] > ours["kbit"]
    lossy, _ = play(page, tolerance=0.1, delay=6, loss=20)
    expect(page.locator("output")).to_have_text(["0.10 m", "200 ms each way", "20%"])
    assert lossy["kbit"] > 1.2 * finer["kbit"]


def test_it_runs_a_dropped_policy_and_says_what_is_wrong_with_another_file(page, hosts):
    page.evaluate(DROP, ["<b>notes", "{}"])
    expect(page.get_by_role("alert")).to_contain_text("<b>notes: this is not a room policy")
    page.evaluate(DROP, ["mine.json", (hosts.recording / "policy.json").read_text()])
    expect(page.locator("#drgym small")).to_have_text("mine.json")
    expect(page.locator("#problem")).to_be_empty()
    assert 0 < play(page)[0]["largest"] <= 0.5


def test_it_pauses_and_fits_a_phone(page):
    page.get_by_role("button", name="Pause").click()
    tick = page.get_attribute("body", "data-tick")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_timeout(300)
    assert page.get_attribute("body", "data-tick") == tick
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

"""Every host sends the same bytes, and draws the same bits from the packets of the one before it."""

from collections import Counter

import pytest
from hosts import BINDINGS, run

REPLAYS = {
    "c": lambda hosts, *given: run(hosts.c / "replay", *given),
    "c-without-avx": lambda hosts, *given: run(
        "qemu-x86_64", "-cpu", "Nehalem", hosts.c / "replay", *given
    ),
    "csharp": lambda hosts, *given: hosts.on_mono(BINDINGS / "csharp/Tests~/Replay.cs", *given),
    "javascript": lambda hosts, *given: run("node", hosts.js / "replay.js", *given),
    "aarch64": lambda hosts, *given: hosts.on_aarch64("replay", *given),
    "windows": lambda hosts, *given: hosts.on_windows("replay", *given),
    "rust": lambda hosts, *given: run(hosts.reference, *given),
}


@pytest.mark.parametrize("host", REPLAYS)
def test_it_gives_the_transcript_that_rust_gave(hosts, host):
    expected = (hosts.recording / "rust.txt").read_text().splitlines()
    counts = Counter(line.split()[0] for line in expected)
    assert counts["down"] > 100 and counts["up"] > 80 and counts["pose"] > 7000

    latest = hosts.recording / "latest.txt"
    given = latest if latest.exists() else hosts.recording / "rust.txt"
    transcript = REPLAYS[host](hosts, hosts.recording, given)
    for number, (ours, theirs) in enumerate(zip(transcript.splitlines(), expected, strict=True), 1):
        assert ours == theirs, f"line {number}"
    latest.write_text(transcript)

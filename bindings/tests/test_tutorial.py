"""Follows docs/tutorial.md from top to bottom. A block that it cannot follow is a failure."""

import os
import re
import signal
import socket
import subprocess
from contextlib import suppress

from hosts import NPM_INSTALL, ROOT, TARGET, run

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?://|#) (\w+\.\w+)(, continued)?\n")
# This block would install into the user's home, so the test does its work in a folder instead.
SET_UP = """\
cargo install --locked --path train
rustup target add wasm32-unknown-unknown
(cd bindings && npm ci && npm pack --workspace js)
mkdir ../arena && cd ../arena && npm init -y && npm install "$OLDPWD"/bindings/drgym-*.tgz
"""


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def shell(script, folder, programs):
    """Returns what it prints, and leaves nothing running."""
    variables = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "PORT": str(free_port())}
    with subprocess.Popen(
        ["bash", "-euc", script],
        cwd=folder,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            printed, _ = process.communicate(timeout=600)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 0, script
    return printed


def as_pattern(sample):
    """Counts must match, but a fraction depends on the processor and on timing."""
    texts = re.split(r"-?\d+\.\d+", sample.strip())
    return r"-?\d+(?:\.\d+)?".join(map(re.escape, texts))


def follow(folder, programs):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    blocks = BLOCK.findall(page)
    assert 2 * len(blocks) == page.count("```")
    assert blocks[0] == ("sh", SET_UP)

    printed = ""
    for language, text in blocks[1:]:
        if language == "sh":
            printed = shell(text, folder, programs)
        elif language == "text":
            assert re.search(as_pattern(text), printed), f"expected:\n{text}\nbut got:\n{printed}"
        else:
            named = FILE_NAME.match(text)
            assert named, f"this block names no file:\n{text}"
            with (folder / named[1]).open("a" if named[2] else "x", encoding="utf-8") as file:
                file.write(text)


def test_each_step_of_the_tutorial_does_what_it_says(hosts, tmp_path):
    run("cargo", "build", "--locked", "--workspace", "--bins", "--examples", cwd=ROOT)
    run("npm", "init", "-y", cwd=tmp_path)
    run(*NPM_INSTALL, hosts.tarball, cwd=tmp_path)
    follow(tmp_path, TARGET / "debug")

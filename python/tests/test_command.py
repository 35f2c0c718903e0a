import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "drgym"]
TINY = Path(__file__).parents[2] / "train/tests/cli/tiny.toml"


def test_it_trains_the_policy_that_cargos_build_trains(recordings, rust, tmp_path):
    arguments = ["train", TINY, "--traces", recordings, "--out"]
    subprocess.run([*COMMAND, *arguments, tmp_path / "ours"], check=True, capture_output=True)
    rust("drgym", *arguments, tmp_path / "theirs")
    ours, theirs = ((tmp_path / run / "policy.json").read_text() for run in ("ours", "theirs"))
    assert ours == theirs


def test_it_fails_as_the_command_does():
    done = subprocess.run([*COMMAND, "trian"], capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "Usage: drgym <COMMAND>" in done.stderr


def test_ctrl_c_stops_it_in_the_midst_of_native_work(tmp_path):
    (tmp_path / "s.toml").write_text("version = 1\n[set]\ntrain.steps = 1_000_000_000")
    command = [*COMMAND, "sweep", "s.toml"]
    # A shell starts a job in the background with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        signal.signal(signal.SIGINT, before)
        try:
            assert process.stderr.readline().startswith(b"Running")
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()


@pytest.mark.parametrize("program", ["drgym", "drgymd"])
def test_each_command_has_an_example_that_uses_flags_which_it_has(program, rust):
    listing = rust(program, "--help").split("Commands:\n")[1].split("\n\n")[0]
    commands = set(re.findall(r"^  (\w+)", listing, re.MULTILINE)) - {"help"}
    assert "completions" in commands and len(commands) >= 3
    for command in commands:
        usage, examples = re.split(r"\nExamples?:\n", rust(program, command, "--help"))
        calls = re.findall(rf"{program} {command}\b(.*)", examples)
        assert calls, command
        for flag in re.findall(r"--[\w-]+", " ".join(calls)):
            assert re.search(rf"^ +{flag}\b", usage, re.MULTILINE), (command, flag)


@pytest.mark.parametrize(
    ("line", "expected"),
    [("drgym tr", "train"), ("drgym eval --toler", "--tolerances"), ("drgymd fo", "follow")],
)
def test_bash_completes_a_word(line, expected, rust):
    program, *_ = words = line.split()
    script = f"""{rust(program, "completions", "bash")}
        COMP_WORDS=({line}) COMP_CWORD={len(words) - 1}
        _{program} {program} {words[-1]} {words[-2]}
        echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.check_output(["bash"], input=script, text=True).split() == [expected]

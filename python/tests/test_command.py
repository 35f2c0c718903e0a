import signal
import subprocess
import sys
from pathlib import Path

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

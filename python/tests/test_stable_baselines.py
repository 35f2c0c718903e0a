import json
import re
import runpy
import socket
import sys
from pathlib import Path

import gymnasium
import pytest
import torch
from stable_baselines3.common.env_checker import check_env

import drgym

EXAMPLE = Path(__file__).parents[1] / "examples" / "stable_baselines.py"


@pytest.mark.filterwarnings("error")
def test_stable_baselines_accepts_it():
    check_env(
        gymnasium.make("drgym/DeadReckoning-v0", render_mode="rgb_array"), skip_render_check=False
    )


def test_the_example_improves_and_its_file_scores_the_same(
    recordings, rust, tmp_path, monkeypatch, capsys
):
    out, config, test = tmp_path / "policy.json", tmp_path / "c.toml", recordings / "5.csv"
    config.write_text(f"data.traces = '{recordings}'\nenv.tolerance = 0.2\nflnn.samples = 2000")
    monkeypatch.setattr(
        sys, "argv", ["", "--config", str(config), "--steps", "30000", "--out", str(out)]
    )
    torch.set_num_threads(1)
    runpy.run_path(str(EXAMPLE))
    before, after = map(float, re.findall(r"cost saving (\S+)\. ", capsys.readouterr().out))
    assert after > before + 0.1

    saved = json.loads(rust("drgym", "eval", out, "--traces", test, "--json"))
    assert saved["cost_saving"] == pytest.approx(after, abs=5e-5)

    short = tmp_path / "short.csv"
    short.write_text("".join(test.read_text().splitlines(keepends=True)[:6]))
    with socket.socket(type=socket.SOCK_DGRAM) as follower:
        follower.bind(("127.0.0.1", 0))
        follower.settimeout(10)
        rust("drgymd", "send", out, short, "--to", follower.getsockname()[1])
        assert follower.recv(2000), "the daemon runs the file"


def test_a_torch_layer_that_a_policy_cannot_hold_is_refused(tmp_path):
    env = drgym.DeadReckoningEnv()
    network = torch.nn.Sequential(torch.nn.Linear(len(env.inputs), 11), torch.nn.GELU())
    with pytest.raises(TypeError, match="but got GELU"):
        drgym.save_policy(tmp_path / "p.json", network, env=env)

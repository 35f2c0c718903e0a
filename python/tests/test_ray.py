"""Real Ray clusters, on 127.0.0.1, without dashboard, usage statistics or cloud detection."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import psutil
import pytest

from drgym.ray import _keep_ray_on_this_machine, main

TESTS = Path(__file__).parent
ROOT = TESTS.parents[1]
LOOPBACK = ({"127.0.0.1"}, {"127.0.0.1", "::1"})
SWEEP = f"""version = 1
config = '{ROOT / "train/tests/cli/tiny.toml"}'
seeds = [1, 2]
[vary]
agent.hidden = [[4], [8]]
"""


@pytest.fixture(autouse=True)
def guarded(tmp_path):
    refused = tmp_path / "refused-hosts.txt"
    refused.touch()
    paths = [str(TESTS / "loopback_only"), *filter(None, [os.environ.get("PYTHONPATH")])]
    # Short, since the paths of Ray's sockets start with it.
    with tempfile.TemporaryDirectory(dir="/tmp") as short, mock.patch.dict(os.environ):
        os.environ.update(
            PYTHONPATH=os.pathsep.join(paths), REFUSED_HOSTS=str(refused), RAY_TMPDIR=short
        )
        (tmp_path / "sweep.toml").write_text(SWEEP)
        yield
    assert refused.read_text() == ""


@pytest.fixture
def two_nodes(tmp_path):
    _keep_ray_on_this_machine(str(tmp_path))
    from ray.cluster_utils import Cluster

    cluster = Cluster()
    try:
        nodes = [cluster.add_node(include_dashboard=False), cluster.add_node()]
        raylets = [psutil.Process(node.all_processes["raylet"][0].process.pid) for node in nodes]
        yield cluster.address, raylets
    finally:
        cluster.shutdown()


@contextmanager
def on_ray(folder, *arguments):
    command = [
        sys.executable,
        "-m",
        "drgym.ray",
        "sweep.toml",
        "--out",
        "out",
        *map(str, arguments),
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as driver:
        try:
            assert driver.stderr.readline().startswith("Trials to run in out: ")
            yield driver
        finally:
            driver.kill()


def files(folder):
    return {
        path.relative_to(folder): path.read_text() for path in folder.rglob("*") if path.is_file()
    }


def wait_for_training(raylets, driver):
    """The first of these nodes to run a trial, and its worker."""
    deadline = time.monotonic() + 300
    while driver.poll() is None and time.monotonic() < deadline:
        for raylet in raylets:
            for worker in raylet.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if " ".join(worker.cmdline()).startswith("ray::ImplicitFunc.train"):
                        return raylet, worker
        time.sleep(0.05)
    pytest.fail("a node never ran a trial")


def listening_addresses():
    addresses = set()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            addresses |= {it.laddr.ip for it in process.net_connections() if it.status == "LISTEN"}
    return {address.removeprefix("::ffff:") for address in addresses}


def test_two_nodes_match_the_command_without_the_files_and_despite_a_killed_worker(
    two_nodes, recordings, rust, tmp_path
):
    address, raylets = two_nodes
    data = shutil.copytree(recordings, tmp_path / "data" / "traces").parent
    shutil.copy(ROOT / "configs/links/sample-round-trips.csv", data / "delays.csv")
    flags = ["--traces", data / "traces", "--set", f"link.measured.path={data / 'delays.csv'}"]
    flags += ["--set", "env.orientation_tolerance=10", "--set", "train.steps=300000"]
    table = rust("drgym", "sweep", "sweep.toml", "--out", "out", *flags, cwd=tmp_path)
    expected = files((tmp_path / "out").rename(tmp_path / "by-the-command"))

    with on_ray(tmp_path, *flags, "--address", address) as driver:
        shutil.rmtree(data)
        first, victim = wait_for_training(raylets, driver)
        # While that worker is held, the other node has to take a trial.
        victim.suspend()
        wait_for_training(set(raylets) - {first}, driver)
        victim.kill()
        assert listening_addresses() in LOOPBACK
        printed, notes = driver.communicate(timeout=300)
    assert driver.returncode == 0, notes
    assert "was cut off, and starts again" in notes
    assert printed == table
    assert files(tmp_path / "out") == expected
    assert sum(path.name == "policy.json" for path in expected) == 4


def test_by_default_it_resumes_on_a_ray_of_its_own_that_keeps_to_loopback(
    recordings, rust, tmp_path
):
    flags = ["--traces", recordings, "--json"]
    ranking = rust("drgym", "sweep", "sweep.toml", "--out", "out", *flags, cwd=tmp_path)
    shutil.rmtree(tmp_path / "out/trials/2-seed-1")
    addresses, deadline = set(), time.monotonic() + 300
    with on_ray(tmp_path, *flags, "--resume") as driver:
        while driver.poll() is None and time.monotonic() < deadline:
            addresses |= listening_addresses()
            time.sleep(0.5)
        printed, notes = driver.communicate(timeout=1)
    assert driver.returncode == 0, notes
    assert addresses in LOOPBACK
    assert notes.count("Finished trial") == 1
    assert json.loads(printed) == json.loads(ranking)


def test_a_bad_sweep_is_refused_before_ray_starts(tmp_path, capsys):
    assert main([str(tmp_path / "sweep.toml"), "--set", "link.los=1"]) == 1
    assert "did you mean `link.loss`?" in capsys.readouterr().err

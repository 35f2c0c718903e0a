import json
import math
import re

import tomllib
from hosts import BINDINGS, ROOT


def test_the_calls_pass_under_mono(hosts):
    assert hosts.on_mono(BINDINGS / "csharp/Tests~/Calls.cs") == "passed\n"


def test_the_package_runs_its_example(hosts):
    printed = hosts.on_mono(hosts.csharp / "Samples~/Console/Example.cs")
    drawn = float(re.search("x = (.*)", printed)[1])
    assert abs(drawn - 10 * math.sin(599 / 60 - 0.1)) < 0.06


def test_the_packages_have_the_version_of_the_crates():
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    for package in ("csharp", "js"):
        assert json.loads((BINDINGS / package / "package.json").read_text())["version"] == version

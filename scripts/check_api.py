"""Fails if a Rust program that was written against a release would no longer compile.

    python3 scripts/check_api.py REVISION

It reads the release's public items from rustdoc, writes a program that uses every one, and
type-checks that against the working tree. So an item may move to another crate, as long as its
released path still leads to it. Hidden items, and those behind a feature that no crate of the
workspace turns on (`torch`), are not covered.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from api_program import PRELUDE, program
from api_syntax import Json


def output(command: list[str], folder: Path = Path()) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def metadata(folder: Path) -> Json:
    return json.loads(output(["cargo", "metadata", "--format-version=1", "--no-deps"], folder))


def libraries(workspace: Json) -> dict[str, Json]:
    """The packages that have a Rust library, by that library's name."""
    return {
        target["name"]: package
        for package in workspace["packages"]
        for target in package["targets"]
        if target["kind"] == ["lib"]
    }


def unpack(commit: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], check=True, stdout=subprocess.PIPE)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def documented(source: Path, packages: dict[str, Json]) -> dict[str, Json]:
    """Rustdoc's JSON of each library. A release never changes, so it is made only once."""
    files = {name: source / "target" / "doc" / f"{name}.json" for name in packages}
    if not all(file.exists() for file in files.values()):
        command = [
            "cargo",
            "doc",
            "--quiet",
            "--locked",
            "--no-deps",
            "--lib",
            "--target-dir=target",
        ]
        command += [f"--package={package['name']}" for package in packages.values()]
        # The JSON is unstable, and this lets a stable toolchain write it.
        flags = "-Zunstable-options --output-format=json --cap-lints=allow"
        unstable = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": flags}
        subprocess.run(command, cwd=source, env=os.environ | unstable, check=True)
    return {name: json.loads(file.read_text()) for name, file in files.items()}


def checked_libraries() -> list[tuple[str, str, Path]]:
    """The name, version and metadata file of each library of the working tree, or that it uses."""
    # With --examples, cargo picks the features that it does for clippy, and so reuses its work.
    command = (
        "cargo check --quiet --workspace --lib --examples --message-format=json-render-diagnostics"
    )
    return [
        (
            message["target"]["name"],
            message["package_id"].replace("#", "@").split("@")[-1],
            Path(file),
        )
        for message in map(json.loads, output(command.split()).splitlines())
        if message["reason"] == "compiler-artifact" and message["target"]["kind"] == ["lib"]
        # A build script's dependencies are compiled in full, and are not what a user links.
        for file in message["filenames"]
        if len(message["filenames"]) == 1
    ]


def compatible_part(version: str) -> list[str]:
    parts = version.lstrip("^=").split(".")
    return parts[:2] if parts[0] == "0" else parts[:1]


def extern_flags(released: dict[str, Json], foreign: set[str]) -> list[str]:
    """Today's crates, and others in the versions that a user of the release would have."""
    wanted = {
        dependency["name"].replace("-", "_"): compatible_part(dependency["req"])
        for package in released.values()
        for dependency in package["dependencies"]
    }
    flags = set()
    for name, version, file in checked_libraries():
        if name in released or (name in foreign and compatible_part(version) == wanted.get(name)):
            flags |= {f"--extern={name}={file}", f"-Ldependency={file.parent}"}
    return sorted(flags)


def lost_features(released: dict[str, Json], today: dict[str, Json]) -> list[str]:
    return [
        f"{package['name']}/{feature}"
        for name, package in released.items()
        for feature in package["features"]
        if name in today and feature not in today[name]["features"]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("revision", help="the release, as git names it")
    revision = parser.parse_args().revision
    found = subprocess.run(
        ["git", "rev-parse", "-q", "--verify", f"{revision}^{{commit}}"],
        check=False,
        stdout=subprocess.PIPE,
        text=True,
    )
    if found.returncode != 0:
        sys.exit(f"error: git does not have {revision}\n  help: run `git fetch --unshallow`")
    commit = found.stdout.strip()

    today = metadata(Path())
    source = Path(today["target_directory"]) / "released" / commit
    unpack(commit, source)
    released = libraries(metadata(source))
    lines, foreign = program(documented(source, released))
    path = source / "uses.rs"
    path.write_text(PRELUDE + "\n".join(lines) + "\n")

    command = [
        "rustc",
        "--edition=2024",
        "--crate-type=lib",
        "--emit=metadata",
        f"--out-dir={source}",
        str(path),
    ]
    if subprocess.run(command + extern_flags(released, foreign), check=False).returncode != 0:
        sys.exit(
            f"error: a program written against {revision} no longer compiles\n  help: restore what the errors above name"
        )
    if lost := lost_features(released, libraries(today)):
        sys.exit(f"error: {revision} had the features {', '.join(lost)}\n  help: restore them")
    print(f"{len(lines)} uses of the {len(released)} libraries of {revision} still compile.")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as failure:
        sys.exit(f"error: {failure}")

"""Builds each package, installs it outside the checkout, and builds the tests' programs on it."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINDINGS = ROOT / "bindings"
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
CROSS_CARGO = BINDINGS / "cross-cargo"
WINE = Path("/usr/lib/wine")
NPM_INSTALL = ["npm", "install", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"]
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full"]


def run(*command, cwd=None, **variables):
    """Returns what it prints."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=False,
        timeout=1800,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-6000:]
    return done.stdout


@contextmanager
def running(*command, cwd=None):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([str(word) for word in command], cwd=cwd, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def cmake(source, build, **settings):
    run(
        "cmake", "-S", source, "-B", build, *(f"-D{key}={value}" for key, value in settings.items())
    )
    run("cmake", "--build", build, "--parallel", 2)
    return build


class Hosts:
    def __init__(self, folder):
        self.folder = folder

    def copy(self, source, name):
        ignore = shutil.ignore_patterns("node_modules")
        return shutil.copytree(source, self.folder / name, ignore=ignore)

    def install_c(self, name, target=None, **toolchain):
        """Returns a folder with the installation in `prefix`, and the programs of ffi/tests."""
        cross = {"DRGYM_RUST_TARGET": target, "DRGYM_CARGO": CROSS_CARGO} if target else {}
        folder = self.folder / name
        built = cmake(ROOT / "ffi", folder / "ffi", DRGYM_CARGO_DIR=TARGET, **cross, **toolchain)
        run("cmake", "--install", built, "--prefix", folder / "first")
        prefix = (folder / "first").rename(folder / "prefix")
        source = self.copy(ROOT / "ffi/tests", f"{name}-tests")
        return cmake(source, folder, CMAKE_PREFIX_PATH=prefix, **toolchain)

    @cached_property
    def c(self):
        return self.install_c("c")

    @cached_property
    def aarch64(self):
        return self.install_c(
            "aarch64",
            "aarch64-unknown-linux-gnu",
            CMAKE_SYSTEM_NAME="Linux",
            CMAKE_C_COMPILER="aarch64-linux-gnu-gcc",
        )

    def on_aarch64(self, program, *arguments):
        return run(
            "qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", self.aarch64 / program, *arguments
        )

    @cached_property
    def windows(self):
        if (ROOT / ".tools/rust").exists():
            check = ["check", "--locked", "-p", "drgym-ffi", "--target", "x86_64-pc-windows-msvc"]
            run(CROSS_CARGO, *check, cwd=ROOT)
            pytest.skip("Windows was only type-checked: rustup could not add x86_64-pc-windows-gnu")
        folder = self.install_c(
            "windows",
            "x86_64-pc-windows-gnu",
            CMAKE_SYSTEM_NAME="Windows",
            CMAKE_C_COMPILER="x86_64-w64-mingw32-gcc",
        )
        shutil.copy(folder / "prefix/bin/drgym_ffi.dll", folder)
        return folder

    def on_windows(self, program, *arguments):
        # Without the overrides, Wine would offer to download .NET and a browser.
        wine = {"WINEPREFIX": str(self.folder / "wine"), "WINEDLLOVERRIDES": "mscoree,mshtml="}
        output = run(WINE / "wine64", self.windows / f"{program}.exe", *arguments, **wine)
        run(WINE / "wineserver", "--wait", **wine)
        return output

    @cached_property
    def csharp(self):
        """The Unity package, compiled where its library is."""
        package = self.folder / "org.drgym.runtime"
        run(BINDINGS / "csharp/pack", package, self.c / "prefix/lib/libdrgym_ffi.so")
        sources = package.glob("Runtime/*.cs")
        run("mcs", "-target:library", f"-out:{package}/Runtime/Plugins/Drgym.dll", *sources)
        return package

    def on_mono(self, source, *arguments):
        plugins = self.csharp / "Runtime/Plugins"
        run("mcs", "-r:Drgym.dll", f"-out:{source.stem}.exe", source, cwd=plugins)
        return run("mono", plugins / f"{source.stem}.exe", *arguments)

    @cached_property
    def tarball(self):
        run("npm", "pack", "--workspace", "js", "--pack-destination", self.folder, cwd=BINDINGS)
        return next(self.folder.glob("drgym-*.tgz"))

    @cached_property
    def js(self):
        """A project with the npm package installed, and the programs of js/test."""
        project = self.copy(BINDINGS / "js/test", "js")
        (project / "package.json").write_text('{"type": "module"}')
        run(*NPM_INSTALL, self.tarball, cwd=project)
        return project

    @cached_property
    def colyseus(self):
        project = self.copy(BINDINGS / "colyseus", "colyseus")
        run(*NPM_INSTALL, self.tarball, cwd=project)
        return project

    @cached_property
    def demo(self):
        assert self.tarball, "packing builds what the demo holds"
        run("npm", "run", "build", "--workspace", "demo", cwd=BINDINGS)
        return Path(shutil.copy(BINDINGS / "demo/dist/index.html", self.folder))

    @cached_property
    def reference(self):
        run("cargo", "build", "--locked", "--release", "-p", "drgym-ffi", "--examples", cwd=ROOT)
        return TARGET / "release/examples/reference"

    @cached_property
    def recording(self):
        """A folder with a policy, a recording, and Rust's transcript of them."""
        folder = self.folder / "recording"
        folder.mkdir()
        (folder / "rust.txt").write_text(run(self.reference, folder))
        return folder

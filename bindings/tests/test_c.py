import re

from hosts import ROOT, VALGRIND, cmake, run, running


def test_every_function_is_called_and_clean_under_valgrind(hosts):
    header = (hosts.c / "prefix/include/drgym.h").read_text()
    calls = "".join(path.read_text() for path in (ROOT / "ffi/tests").glob("*.[ch]"))
    declared = re.findall(r"^\w.*\b(drgym_\w+)\(", header, re.MULTILINE)
    assert len(declared) > 60 and [name for name in declared if f"{name}(" not in calls] == []
    assert "passed" in run(*VALGRIND, hosts.c / "calls")


def test_the_calls_pass_on_aarch64(hosts):
    assert "passed" in hosts.on_aarch64("calls")


def test_the_calls_pass_under_wine(hosts):
    assert "passed" in hosts.on_windows("calls")


def test_pkg_config_finds_the_shared_library(hosts, tmp_path):
    libraries = hosts.c / "prefix/lib"
    flags = run(
        "pkg-config", "--cflags", "--libs", "drgym", PKG_CONFIG_PATH=f"{libraries}/pkgconfig"
    )
    run("cc", ROOT / "ffi/tests/calls.c", *flags.split(), "-lm", cwd=tmp_path)
    version = run("pkg-config", "--modversion", libraries / "pkgconfig/drgym.pc").strip()
    assert run(tmp_path / "a.out", LD_LIBRARY_PATH=str(libraries)) == f"drgym {version} passed\n"


def test_the_enet_example_plays_and_is_clean_under_valgrind(hosts, tmp_path):
    source = hosts.copy(ROOT / "ffi/examples/enet", "enet")
    cmake(source, tmp_path, CMAKE_PREFIX_PATH=hosts.c / "prefix", CMAKE_BUILD_TYPE="Release")
    for under in (VALGRIND, []):
        with running(*under, tmp_path / "server", 0) as server:
            port = server.stdout.readline().split()[-1]
            true_frames, _, frames, *_ = run(*under, tmp_path / "client", port).split()
            assert server.wait(60) == 0 and frames == "300"
    # Valgrind or a busy machine makes packets late, and then the client guesses.
    assert int(true_frames) > 0

"""`drgymd`, and network namespaces with no route out, in which it may broadcast."""

import contextlib
import os
import queue
import subprocess
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
DRGYMD = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "drgymd"
PATIENCE = 60


class Program:
    """A running program. A test waits for what it expects, however long a busy machine takes."""

    def __init__(self, command):
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            list(map(str, command)), stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True
        )
        self.seen = []
        self.coming = queue.Queue()
        threading.Thread(target=self.read, daemon=True).start()

    def read(self):
        for line in self.process.stdout:
            self.coming.put(line.rstrip("\n"))
        self.coming.put(None)

    def until(self, text):
        """The next line of either output that holds `text`."""
        deadline = time.monotonic() + PATIENCE
        with contextlib.suppress(queue.Empty):
            while time.monotonic() < deadline:
                if (line := self.coming.get(timeout=PATIENCE)) is None:
                    break
                self.seen.append(line)
                if text in line:
                    return line
        pytest.fail(f"{text!r} never came; the last were {self.seen[-5:]}")

    def type_in(self, text):
        self.process.stdin.write(text)
        self.process.stdin.flush()

    def finish(self):
        """Closes its input, and returns all that it has printed."""
        self.process.stdin.close()
        code = self.process.wait(PATIENCE)
        self.seen.extend(iter(self.coming.get, None))
        assert code == 0, self.seen[-5:]
        return "\n".join(self.seen)


class Host:
    """Starts programs, behind a `prefix` that enters a namespace."""

    def __init__(self, programs, prefix=()):
        self.programs, self.prefix = programs, prefix

    def start(self, *command):
        self.programs.append(Program([*self.prefix, *command]))
        return self.programs[-1]

    def drgymd(self, arguments):
        return self.start(DRGYMD, *arguments.split())

    def run(self, command):
        subprocess.run([*self.prefix, *command.split()], check=True, capture_output=True)

    def namespace(self, *flags):
        """A host in a new network namespace, and the id of the process that keeps it."""
        self.run(f"unshare {' '.join(flags)} --net true")
        keeper = self.start("unshare", *flags, "--net", "sh", "-c", "echo made; exec cat")
        keeper.until("made")
        target = str(keeper.process.pid)
        enter = ["nsenter", "--target", target, "--user", "--net", "--preserve-credentials"]
        return Host(self.programs, enter), target


@pytest.fixture
def drgymd():
    return DRGYMD


@pytest.fixture
def machine():
    """This machine, on which tests use only loopback."""
    programs = []
    yield Host(programs)
    for program in programs:
        program.process.kill()
        program.process.wait()
        # Shown only if the test has failed.
        print(program.process.args[-6:], [*program.seen, *program.coming.queue][-3:])


@pytest.fixture
def lan(machine):
    """Hosts 192.0.2.1 and 192.0.2.2, whose interfaces `lan` are joined to each other alone."""
    try:
        first, _ = machine.namespace("--user", "--map-root-user")
        second, keeper = first.namespace()
        first.run(f"ip link add name lan type veth peer name lan netns {keeper}")
    except (OSError, subprocess.CalledProcessError) as error:
        pytest.skip(f"cannot make network namespaces: {error}")
    for number, host in enumerate([first, second], 1):
        host.run(f"ip address add 192.0.2.{number}/24 broadcast + dev lan")
        host.run("ip link set lo up")
        host.run("ip link set lan up")
    return first, second

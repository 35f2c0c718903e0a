"""Carries a crowd between two drgymd processes on loopback, and reports ticks and memory.

Exits with 1 if a tick was missed, a process reached 200 MB, or its memory grew.
It reads /proc, so it needs Linux.
"""

import argparse
import os
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

WARM_UP_SECONDS = 5
SAMPLES = 6


class Daemon:
    def __init__(self, binary: str, *arguments: str) -> None:
        self.name = arguments[0]
        self.process = subprocess.Popen(
            [binary, *arguments, "--metrics", "0"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert self.process.stderr
        self.messages = self.process.stderr
        self.url = self.announced("counters at ")
        self.samples: list[dict[str, float]] = []

    def announced(self, start: str) -> str:
        for line in self.messages:
            if line.startswith(start):
                return line.removeprefix(start).strip()
            sys.stderr.write(line)
        sys.exit(f"drgymd {self.name} ended")

    def sample(self) -> None:
        if self.process.poll() is not None:
            sys.exit(self.messages.read())
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.url) as response:
            lines = response.read().decode().splitlines()
        pairs = (line.split() for line in lines if not line.startswith("#"))
        sample: dict[str, float] = {
            name.removeprefix("drgymd_"): int(value) for name, value in pairs
        }
        proc = Path("/proc") / str(self.process.pid)
        for line in (proc / "status").read_text().splitlines():
            if line.startswith(("VmRSS", "VmHWM")):
                sample[line[:5]] = int(line.split()[1]) * 1024 / 1e6
        user, system = (proc / "stat").read_text().rpartition(")")[2].split()[11:13]
        sample["cpu"] = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
        self.samples.append(sample)

    def report(self, entities: int, seconds: float) -> bool:
        """Prints the run, and returns whether it passed. Ticks count from the very start."""
        first, last = self.samples[0], self.samples[-1]
        missed = last["late_ticks_total"] + last["skipped_ticks_total"]
        early = first["late_ticks_total"] + first["skipped_ticks_total"]
        memory = " ".join(f"{sample['VmRSS']:.1f}" for sample in self.samples)
        rate = (last["updates_total"] - first["updates_total"]) / seconds
        print(
            f"{self.name}: {last['entities']} entities, {last['ticks_total']} ticks, "
            f"{missed} missed ({early} in the first {WARM_UP_SECONDS} s), "
            f"{last['lost_datagrams_total']} datagrams lost, {rate:.0f} updates/s, "
            f"{(last['cpu'] - first['cpu']) / seconds:.0%} of a core\n"
            f"  MB: {memory}; peak {last['VmHWM']:.1f}"
        )
        is_flat = last["VmRSS"] < 1.05 * first["VmRSS"]
        is_whole = last["entities"] == entities and missed == 0
        return is_whole and is_flat and last["VmHWM"] < 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("policy")
    parser.add_argument("traces")
    parser.add_argument("--entities", type=int, default=50_000)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--drgymd", default="target/release/drgymd")
    options = parser.parse_args()

    daemons = [Daemon(options.drgymd, "follow", "--listen", "0")]
    try:
        to = daemons[0].announced("listening on ")
        crowd = [options.policy, options.traces, "--crowd", str(options.entities)]
        daemons.append(Daemon(options.drgymd, "send", *crowd, "--to", to))
        for pause in [WARM_UP_SECONDS] + [options.seconds / SAMPLES] * SAMPLES:
            time.sleep(pause)
            for daemon in daemons:
                daemon.sample()
    finally:
        for daemon in reversed(daemons):
            daemon.process.terminate()
            daemon.process.wait()
    passed = [daemon.report(options.entities, options.seconds) for daemon in daemons]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()

"""Serves a room on loopback to followers that join, leave and are stopped for seconds.

Exits with 1 if memory grew, if a follower that was left alone drew beyond the tolerance while
others were stopped, or if any follower ended beyond it. It reads /proc, so it needs Linux.
"""

import argparse
import math
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

TOLERANCE = 0.05
# The entities share one closed path, each from its own place along it.
LAP_TICKS = 3000
MOST_GROWTH_MB = 1.0

Frame = list[tuple[int, float, float]]


def path_at(tick: int) -> tuple[float, float]:
    angle = 2 * math.pi * tick / LAP_TICKS
    x = 80 * math.cos(angle) + 6 * math.cos(23 * angle) + math.cos(71 * angle)
    return x, 80 * math.sin(angle) + 6 * math.sin(17 * angle) + math.sin(97 * angle)


PATH = [path_at(tick) for tick in range(LAP_TICKS)]


def largest_error(frame: Frame, tick: int, entities: int) -> float:
    if len(frame) != entities:
        return math.inf
    places = ((entity * LAP_TICKS // entities + tick) % LAP_TICKS for entity, _, _ in frame)
    return max(math.dist(PATH[place], row[1:]) for place, row in zip(places, frame, strict=True))


def megabytes(process: subprocess.Popen[bytes]) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6


def processor_seconds(process: subprocess.Popen[bytes]) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def frames_in(path: Path, hz: int) -> Iterator[tuple[int, Frame]]:
    """Each tick that a follower has printed, with its rows."""
    frame: Frame = []
    tick = 0
    with path.open() as rows:
        next(rows, None)
        for row in rows:
            seconds, entity, x, y = row.split(",")
            if frame and round(float(seconds) * hz) != tick:
                yield tick, frame
                frame = []
            tick = round(float(seconds) * hz)
            frame.append((int(entity), float(x), float(y)))
    if frame:
        yield tick, frame


class Room:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.binary, self.margin, self.folder = options.drgymd, str(options.margin), folder
        self.hz: int = options.hz
        self.started: list[subprocess.Popen[bytes]] = []
        rows = (f"{tick / self.hz},{x},{y}\n" for tick, (x, y) in enumerate(PATH))
        (folder / "lap.csv").write_text("t,x,y\n" + "".join(rows))
        (folder / "key").write_text(random.randbytes(16).hex())
        flags = f"--tolerance {TOLERANCE} --crowd {options.entities} --listen 0 --metrics 0"
        self.sender = self.start("send", options.policy, str(folder / "lap.csv"), *flags.split())
        self.address = self.announced("listening on ")
        self.url = self.announced("counters at ")

    def start(self, *arguments: str) -> subprocess.Popen[bytes]:
        stem = self.folder / str(len(self.started))
        with open(f"{stem}.csv", "w") as out, open(f"{stem}.log", "w") as log:
            command = [self.binary, *arguments, "--key-file", self.folder / "key"]
            self.started.append(subprocess.Popen(command, stdout=out, stderr=log))
        return self.started[-1]

    def follower(self) -> subprocess.Popen[bytes]:
        # Printing every entity only once a second spares the processor for decoding.
        return self.start("follow", "--from", self.address, "--hz", "1", "--margin", self.margin)

    def frames(self, follower: subprocess.Popen[bytes]) -> Iterator[tuple[int, Frame]]:
        return frames_in(self.folder / f"{self.started.index(follower)}.csv", self.hz)

    def log(self) -> str:
        return (self.folder / "0.log").read_text()

    def announced(self, start: str) -> str:
        while "\n" not in (rest := self.log().partition(start)[2]):
            if self.sender.poll() is not None:
                sys.exit(self.log())
            time.sleep(0.05)
        return rest.splitlines()[0]

    def counters(self) -> dict[str, int]:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.url) as response:
            lines = response.read().decode().splitlines()
        pairs = (line.split() for line in lines if not line.startswith("#"))
        return {name.removeprefix("drgymd_"): int(value) for name, value in pairs}


def soak(room: Room, options: argparse.Namespace) -> bool:
    rng = random.Random(1)
    steady = [room.follower() for _ in range(options.followers // 2)]
    restless = [room.follower() for _ in range(options.followers - len(steady))]
    while room.counters()["followers"] < options.followers:
        time.sleep(0.1)

    # Each second, one of the restless is stopped, or replaced after a goodbye or a crash.
    stopped_until: dict[int, int] = {}
    events = {"stopped": 0, "left": 0, "crashed": 0}
    memory = []
    start = time.monotonic()
    for second in range(options.seconds):
        for place in [place for place, until in stopped_until.items() if until <= second]:
            restless[place].send_signal(signal.SIGCONT)
            del stopped_until[place]
        if awake := [place for place in range(len(restless)) if place not in stopped_until]:
            place, event = rng.choice(awake), list(events)[second % 3]
            events[event] += 1
            if event == "stopped":
                restless[place].send_signal(signal.SIGSTOP)
                stopped_until[place] = second + rng.choice([2, 3, 5, 8, 15])
            else:
                restless[place].send_signal(signal.SIGTERM if event == "left" else signal.SIGKILL)
                restless[place].wait()
                restless[place] = room.follower()
        time.sleep(max(0.0, start + second + 1 - time.monotonic()))
        memory.append((megabytes(room.sender), max(map(megabytes, steady))))
    for follower in restless:
        follower.send_signal(signal.SIGCONT)
    time.sleep(4 + options.margin)

    counters = room.counters()
    shares = [
        processor_seconds(own) * room.hz / counters["ticks_total"]
        for own in (room.sender, steady[0])
    ]
    room.sender.terminate()
    room.sender.wait()
    time.sleep(2)
    for follower in steady + restless:
        follower.terminate()
        follower.wait()
    print(
        f"{options.followers} followers, {options.entities} entities at {room.hz} Hz, "
        f"{options.seconds} s: "
        + ", ".join(f"{count} {event}" for event, count in events.items())
        + f"\nsender: {counters['late_ticks_total']} of {counters['ticks_total']} ticks late, "
        f"{counters['timeouts_total']} followers timed out"
        f"\nshare of a core: {shares[0]:.1%} for the sender, {shares[1]:.1%} for a follower"
    )
    is_flat = report_memory(memory)
    is_exact = report_errors(room, steady, restless, counters["ticks_total"], options.entities)
    return is_flat and is_exact and room.sender.returncode == 0


def report_memory(memory: list[tuple[float, float]]) -> bool:
    is_flat = True
    for name, samples in zip(["sender", "largest follower"], zip(*memory), strict=True):
        fifths = [samples[len(samples) * fifth // 5 - 1] for fifth in range(1, 6)]
        print(f"{name}, MB after each fifth: " + " ".join(f"{size:.1f}" for size in fifths))
        is_flat &= fifths[-1] - fifths[1] <= MOST_GROWTH_MB
    return is_flat


def report_errors(
    room: Room,
    steady: list[subprocess.Popen[bytes]],
    restless: list[subprocess.Popen[bytes]],
    ticks: int,
    entities: int,
) -> bool:
    """`ticks` had been run just before the sender was told to end."""
    errors: list[float] = []
    missing = 0
    for follower in steady:
        shown = []
        for tick, frame in room.frames(follower):
            if tick < ticks:
                errors.append(largest_error(frame, tick, entities))
                shown.append(tick)
        missing += (ticks - 1 - shown[0]) // room.hz + 1 - len(shown)
    beyond = sum(error > TOLERANCE for error in errors)
    print(
        f"followers left alone: {len(errors)} frames, {missing} missing, {beyond} beyond the "
        f"tolerance; largest error {max(errors) / TOLERANCE:.2f} tolerances"
    )

    # Entities move by several tolerances a tick, so only the true last tick can fit.
    ends = [max(room.frames(follower), default=(0, []))[1] for follower in steady + restless]
    last = min(
        range(ticks - 1, ticks + 5 * room.hz), key=lambda own: largest_error(ends[0], own, entities)
    )
    worst = max(largest_error(frame, last, entities) for frame in ends)
    print(f"at the end: largest error {worst / TOLERANCE:.2f} tolerances, of {len(ends)} followers")
    return missing == 0 and beyond == 0 and worst <= TOLERANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("policy", nargs="?", default="general", help="a room policy")
    parser.add_argument("--followers", type=int, default=50)
    parser.add_argument("--entities", type=int, default=1000)
    parser.add_argument("--seconds", type=int, default=300)
    parser.add_argument("--hz", type=int, default=30, help="lower it on a busy machine")
    parser.add_argument("--margin", type=float, default=0.1, help="raise it on a busy machine")
    parser.add_argument("--drgymd", default="target/release/drgymd")
    options = parser.parse_args()
    if options.followers < 2 or options.seconds < 5:
        parser.error("it takes at least 2 followers and 5 seconds")
    with tempfile.TemporaryDirectory() as folder:
        room = Room(options, Path(folder))
        try:
            passed = soak(room, options)
        finally:
            for process in room.started:
                process.kill()
                process.wait()
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()

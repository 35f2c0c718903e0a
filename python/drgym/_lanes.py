"""What the environments share: seeding, infos and frames."""

import math
import operator
from collections import deque
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from . import _render
from ._task import AnyTask

MAX_LANES = 1 << 20
TRAIL_STEPS = 90


def checked_count(name: str, count: int) -> int:
    if not isinstance(count, int | np.integer) or not 1 <= count <= MAX_LANES:
        raise ValueError(f"expected `{name}` from 1 to {MAX_LANES}, but got {count!r}")
    return int(count)


class Lanes:
    def __init__(
        self, task: AnyTask, count: int, render_mode: str | None, keeps_episode: bool = True
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise ValueError(f'expected `render_mode` None or "rgb_array", but got {render_mode!r}')
        self._native = task.lanes(count)
        self._is_started = False
        self._keeps_episode = keeps_episode
        # The seed, and the actions since.
        self.episode: tuple[int, list[NDArray[np.int64]]] | None = None
        self._trails: list[deque[_render.View]] = []
        if render_mode:
            self._trails = [deque(maxlen=TRAIL_STEPS) for _ in range(count)]

    def reset(self, seed: int | None, generator: np.random.Generator) -> NDArray[np.float32]:
        """A given seed goes to Rust as it is, so that it means the same there."""
        if seed is None:
            seed = int(generator.integers(1 << 63))
        if not 0 <= operator.index(seed) < 1 << 64:
            raise ValueError(f"expected `seed` from 0 to 2**64 - 1, but got {seed}")
        return self.replay(seed, [])

    def replay(self, seed: int, steps: list[NDArray[np.int64]]) -> NDArray[np.float32]:
        observations = self._native.reset(seed)
        self.episode = (seed, []) if self._keeps_episode else None
        self._is_started = True
        if self._trails:
            self._extend_trails()
        for actions in steps:
            observations = self.step(actions)[0]
        return observations

    def step(
        self, actions: NDArray[np.int64]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.bool_]]:
        if not self._is_started:
            raise ResetNeeded("call reset() before step()")
        answer = self._native.step(actions)
        if self.episode:
            self.episode[1].append(actions.copy())
        if self._trails:
            self._extend_trails()
        return answer

    def infos(self) -> list[dict[str, Any]]:
        return [
            {"error": math.dist(truth, shown), "tolerance": tolerance, "bytes": spent}
            for truth, shown, tolerance, spent in self._native.views()
        ]

    def frames(self) -> list[NDArray[np.uint8]]:
        """One for each lane, or none without a render mode."""
        if not self._is_started:
            raise ResetNeeded("call reset() before render()")
        return [_render.draw(trail) for trail in self._trails]

    def _extend_trails(self) -> None:
        for trail, view in zip(self._trails, self._native.views(), strict=True):
            latest = _render.View(*view)
            # An episode's first tick always sends, so only its start has cost nothing.
            if latest.bytes == 0:
                trail.clear()
            trail.append(latest)

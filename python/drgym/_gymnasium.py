"""Gymnasium's two interfaces, over any native task."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._lanes import Lanes
from ._pickling import KeepsEpisode
from ._spaces import Actions, action_space, as_actions, observation_space
from ._task import AnyTask


class Single(gymnasium.Env[NDArray[np.float32], NDArray[np.int64]], KeepsEpisode):
    _changing = ("_has_ended", "_np_random", "_np_random_seed")
    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012

    def __init__(self, task: AnyTask, render_mode: str | None) -> None:
        self._task = task
        self._lanes = Lanes(task, 1, render_mode)
        self._has_ended = False
        self.inputs = tuple(name for name, _ in task.inputs)
        self.action_parts = tuple(name for name, _ in task.parts)
        self.observation_space = observation_space(task)
        self.action_space = action_space(task)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": task.steps_per_second}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        super().reset(seed=seed)
        observations = self._lanes.reset(seed, self.np_random)
        self._has_ended = False
        return observations[0], self._lanes.infos()[0]

    def step(
        self, action: Actions
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        if self._has_ended:
            raise ResetNeeded("the episode has ended: call reset() before step()")
        actions = as_actions(action, self.action_parts, (), "an action")[np.newaxis]
        observations, rewards, truncated = self._lanes.step(actions)
        self._has_ended = bool(truncated[0])
        return observations[0], float(rewards[0]), False, self._has_ended, self._lanes.infos()[0]

    def render(self) -> Any:
        return self._lanes.frames()[0] if self.render_mode else None


class Vector(VectorEnv):
    metadata = {**Single.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int,
        task: AnyTask,
        render_mode: str | None,
        max_episode_steps: int | None,
        autoreset_mode: AutoresetMode | str,
    ) -> None:
        if AutoresetMode(autoreset_mode) != AutoresetMode.NEXT_STEP:
            raise ValueError(
                "expected `autoreset_mode` NEXT_STEP; for another, pass "
                'vectorization_mode="sync" and vector_kwargs={"autoreset_mode": ...} to make_vec'
            )
        if max_episode_steps is not None and max_episode_steps < 1:
            raise ValueError(f"expected `max_episode_steps` above 0, but got {max_episode_steps}")
        self.max_episode_steps = max_episode_steps
        self._steps = 0
        self.num_envs = num_envs
        self._task = task
        # Its copies never all end, so their actions would pile up.
        self._lanes = Lanes(task, num_envs, render_mode, keeps_episode=False)
        self.inputs = tuple(name for name, _ in task.inputs)
        self.action_parts = tuple(name for name, _ in task.parts)
        self.single_observation_space = observation_space(task)
        self.single_action_space = action_space(task)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": task.steps_per_second}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        if not isinstance(seed, int | None):
            raise TypeError(f"expected one integer as `seed` for all the copies, but got {seed!r}")
        if options and "reset_mask" in options:
            raise ValueError(
                "expected no `reset_mask`: copies restart by themselves, or all at once"
            )
        super().reset(seed=seed)
        self._steps = 0
        return self._lanes.reset(seed, self.np_random), {}

    def step(
        self, actions: Actions
    ) -> tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.bool_],
        NDArray[np.bool_],
        dict[str, Any],
    ]:
        choices = as_actions(actions, self.action_parts, (self.num_envs,), "actions")
        terminated = np.zeros(self.num_envs, np.bool_)
        if self._steps == self.max_episode_steps:
            nothing = np.zeros(self.num_envs, np.float32)
            return self.reset()[0], nothing, terminated, terminated.copy(), {}
        observations, rewards, truncated = self._lanes.step(choices)
        self._steps += 1
        if self._steps == self.max_episode_steps:
            truncated = ~terminated
        return observations, rewards, terminated, truncated, {}

    def render(self) -> Any:
        return tuple(self._lanes.frames()) if self.render_mode else None

"""The Gymnasium environments."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ._lanes import Lanes, checked_count
from ._spaces import action_space, as_actions, observation_space
from ._task import Flnn, Path, Settings, Traces, new_task, refuse_unknown


class DeadReckoningEnv(gymnasium.Env[NDArray[np.float32], NDArray[np.int64]], EzPickle):
    """Replays a stretch of a trace through a sender, a link and a follower.

    The action is whether to send, which threshold and which history. The reward is minus the
    bytes and the follower's squared error. Episodes are truncated, and never terminate.

    Args:
        traces: A recording or a folder, an array with a row a tick, or a list of those.
            Without any, the training part of the config's ``[data]``: by default built-in motion.
        config: A TOML file of the ``drgym`` command, or a dict with its keys.
        settings: Keys to lay over that, such as ``{"env.tolerance": 10, "link.loss": 0.1}``.
        hz: The rows a second of arrays. Recordings are resampled to it.
        flnn: What :func:`fit_flnn` returned. Without it, the built-in weights serve.
        render_mode: ``"rgb_array"`` draws the truth and the follower.

    Attributes:
        inputs: The name of each number of the observation.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012

    def __init__(
        self,
        traces: Traces | None = None,
        *,
        config: Path | Settings | None = None,
        settings: Settings | None = None,
        hz: float | None = None,
        flnn: Flnn | None = None,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        refuse_unknown(unknown)
        EzPickle.__init__(
            self,
            traces,
            config=config,
            settings=settings,
            hz=hz,
            flnn=flnn,
            render_mode=render_mode,
        )
        self._task = new_task(traces, config, settings, hz, flnn)
        self._lanes = Lanes(self._task, 1, render_mode)
        self._has_ended = False
        self.inputs = tuple(name for name, _ in self._task.inputs)
        self.observation_space = observation_space(self._task)
        self.action_space = action_space(self._task)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": self._task.steps_per_second}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        super().reset(seed=seed)
        observations = self._lanes.reset(seed, self.np_random)
        self._has_ended = False
        return observations[0], self._lanes.infos()[0]

    def step(
        self, action: NDArray[np.int64]
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        if self._has_ended:
            raise ResetNeeded("the episode has ended: call reset() before step()")
        actions = as_actions(action, (3,), "an action")[np.newaxis]
        observations, rewards, truncated = self._lanes.step(actions)
        self._has_ended = bool(truncated[0])
        return observations[0], float(rewards[0]), False, self._has_ended, self._lanes.infos()[0]

    def render(self) -> Any:
        return self._lanes.frames()[0] if self.render_mode else None


class DeadReckoningVectorEnv(VectorEnv, EzPickle):
    """``num_envs`` copies of :class:`DeadReckoningEnv`, stepped together without the GIL.

    It takes the same arguments. A copy restarts on the step after its episode's last, which
    ignores its action and earns 0.
    """

    metadata = {**DeadReckoningEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        traces: Traces | None = None,
        *,
        config: Path | Settings | None = None,
        settings: Settings | None = None,
        hz: float | None = None,
        flnn: Flnn | None = None,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        refuse_unknown(unknown)
        EzPickle.__init__(
            self,
            num_envs,
            traces,
            config=config,
            settings=settings,
            hz=hz,
            flnn=flnn,
            render_mode=render_mode,
        )
        self.num_envs = checked_count("num_envs", num_envs)
        self._task = new_task(traces, config, settings, hz, flnn)
        self._lanes = Lanes(self._task, self.num_envs, render_mode)
        self.inputs = tuple(name for name, _ in self._task.inputs)
        self.single_observation_space = observation_space(self._task)
        self.single_action_space = action_space(self._task)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": self._task.steps_per_second}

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
        return self._lanes.reset(seed, self.np_random), {}

    def step(
        self, actions: NDArray[np.int64]
    ) -> tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.bool_],
        NDArray[np.bool_],
        dict[str, Any],
    ]:
        actions = as_actions(actions, (self.num_envs, 3), "actions")
        observations, rewards, truncated = self._lanes.step(actions)
        return observations, rewards, np.zeros(self.num_envs, np.bool_), truncated, {}

    def render(self) -> Any:
        return tuple(self._lanes.frames()) if self.render_mode else None

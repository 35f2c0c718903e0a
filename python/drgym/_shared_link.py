"""The PettingZoo environment."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, MultiDiscrete
from gymnasium.utils import EzPickle
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from ._lanes import Lanes, checked_count
from ._pickling import KeepsEpisode
from ._spaces import action_space, as_actions, observation_space
from ._task import Flnn, Path, Settings, Traces, new_task, refuse_unknown

Value = TypeVar("Value")
Observations = dict[str, NDArray[np.float32]]
Infos = dict[str, dict[str, Any]]


class SharedLinkEnv(ParallelEnv, KeepsEpisode):
    """Several senders on one link, whose updates wait in its queues and crowd each other out.

    Each has a trace, a follower and a reward of its own, as in :class:`DeadReckoningEnv`, whose
    arguments it takes. If the config's link is ideal, it is narrowed until each sender has room
    for about one update in eight ticks.
    """

    _changing = ("agents", "_generator", "_observations")
    metadata: dict[str, Any] = {"name": "drgym_shared_link_v0", "render_modes": ["rgb_array"]}  # noqa: RUF012

    def __init__(
        self,
        senders: int = 4,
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
            senders,
            traces,
            config=config,
            settings=settings,
            hz=hz,
            flnn=flnn,
            render_mode=render_mode,
        )
        senders = checked_count("senders", senders)
        self._task = new_task(traces, config, settings, hz, flnn, senders)
        self._lanes = Lanes(self._task, senders, render_mode)
        self._generator = np.random.default_rng()
        self.inputs = tuple(name for name, _ in self._task.inputs)
        self.action_parts = tuple(name for name, _ in self._task.parts)
        self.possible_agents = [f"sender_{index}" for index in range(senders)]
        self.agents: list[str] = []
        self.observation_spaces = self._each(observation_space(self._task) for _ in range(senders))
        self.action_spaces = self._each(action_space(self._task) for _ in range(senders))
        one = observation_space(self._task)
        self.state_space = Box(np.tile(one.low, senders), np.tile(one.high, senders))
        self._observations: NDArray[np.float32] | None = None
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": self._task.steps_per_second}

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> MultiDiscrete:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        observations = self._lanes.reset(seed, self._generator)
        self._observations = observations.flatten()
        if seed is not None:
            self._generator = np.random.default_rng(seed)
        self.agents = list(self.possible_agents)
        return self._each(observations), self._each(self._lanes.infos())

    def step(
        self, actions: Mapping[str, ArrayLike]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if not self.agents:
            raise ResetNeeded("no episode is running: call reset() before step()")
        if not isinstance(actions, Mapping) or actions.keys() != set(self.agents):
            given = list(actions) if isinstance(actions, Mapping) else type(actions).__name__
            raise ValueError(f"expected a dict of actions for {self.agents}, but got {given}")
        rows = [
            as_actions(actions[agent], self.action_parts, (), f"an action for {agent}")
            for agent in self.agents
        ]
        observations, rewards, truncated = self._lanes.step(np.stack(rows))
        self._observations = observations.flatten()
        if truncated.any():
            self.agents = []
        return (
            self._each(observations),
            self._each(rewards.tolist()),
            dict.fromkeys(self.possible_agents, False),
            self._each(truncated.tolist()),
            self._each(self._lanes.infos()),
        )

    def state(self) -> NDArray[np.float32]:
        """Every sender's observation, one after another."""
        if self._observations is None:
            raise ResetNeeded("call reset() before state()")
        return self._observations.copy()

    def render(self) -> NDArray[np.uint8] | None:
        """The senders side by side."""
        return np.hstack(self._lanes.frames()) if self.render_mode else None

    def _each(self, values: Iterable[Value]) -> dict[str, Value]:
        return dict(zip(self.possible_agents, values, strict=True))

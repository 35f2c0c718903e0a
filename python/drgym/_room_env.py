"""The Gymnasium environments of a room."""

from gymnasium.utils import EzPickle
from gymnasium.vector import AutoresetMode

from . import _native
from ._gymnasium import Single, Vector
from ._lanes import checked_count
from ._task import Path, Settings, Traces, keys, refuse_unknown, sources
from .room import Policy


class RoomEnv(Single):
    """Decides for one entity of a room, each time that the server is about to send a segment.

    The action is whether to send a correction, its threshold, the history and the precision. The
    reward is minus the entity's bytes and its weighted squared error. ``policy`` decides for the
    other entities. Episodes are truncated, and never terminate.

    Args:
        traces, config, settings, hz, render_mode: As for :class:`DeadReckoningEnv`.
        policy: Whose nets forecast and code the room: ``"general"``, a room's ``policy.json``, a
            run's folder, or a :class:`drgym.room.Policy`.

    Attributes:
        inputs: The name of each number of the observation.
        action_parts: The name of each part of the action.
    """

    def __init__(
        self,
        traces: Traces | None = None,
        *,
        config: Path | Settings | None = None,
        settings: Settings | None = None,
        hz: float | None = None,
        policy: Path | Policy = "general",
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        refuse_unknown(unknown, "policy")
        EzPickle.__init__(
            self,
            traces,
            config=config,
            settings=settings,
            hz=hz,
            policy=policy,
            render_mode=render_mode,
        )
        super().__init__(_new_task(traces, config, settings, hz, policy), render_mode)


class RoomVectorEnv(Vector, EzPickle):
    """``num_envs`` entities, which fill one copy of the room after another.

    It takes the arguments of :class:`RoomEnv`. With a multiple of ``room.entities``, the agent
    decides for every entity. A room restarts on the step after its episode's last.
    """

    def __init__(
        self,
        num_envs: int = 1,
        traces: Traces | None = None,
        *,
        config: Path | Settings | None = None,
        settings: Settings | None = None,
        hz: float | None = None,
        policy: Path | Policy = "general",
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **unknown: object,
    ) -> None:
        refuse_unknown(unknown, "policy")
        EzPickle.__init__(
            self,
            num_envs,
            traces,
            config=config,
            settings=settings,
            hz=hz,
            policy=policy,
            render_mode=render_mode,
            max_episode_steps=max_episode_steps,
            autoreset_mode=autoreset_mode,
        )
        num_envs = checked_count("num_envs", num_envs)
        super().__init__(
            num_envs,
            _new_task(traces, config, settings, hz, policy),
            render_mode,
            max_episode_steps,
            autoreset_mode,
        )


def _new_task(
    traces: Traces | None,
    config: Path | Settings | None,
    settings: Settings | None,
    hz: float | None,
    policy: Path | Policy,
) -> _native.RoomTask:
    loaded = None
    if policy != "general":
        loaded = policy if isinstance(policy, Policy) else Policy.load(policy)
    given = None if traces is None else sources(traces)
    return _native.RoomTask(keys(config, settings, hz), given, loaded)

"""The Gymnasium environments of one entity in its own datagram."""

from gymnasium.utils import EzPickle
from gymnasium.vector import AutoresetMode

from ._gymnasium import Single, Vector
from ._lanes import checked_count
from ._task import Flnn, Path, Settings, Traces, new_task, refuse_unknown


class DeadReckoningEnv(Single):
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
        action_parts: The name of each part of the action.
    """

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
        super().__init__(new_task(traces, config, settings, hz, flnn), render_mode)


class DeadReckoningVectorEnv(Vector, EzPickle):
    """``num_envs`` copies of :class:`DeadReckoningEnv`, stepped together without the GIL.

    It takes the same arguments. A copy restarts on the step after its episode's last, which
    ignores its action and earns 0. ``max_episode_steps`` truncates all copies that many steps
    after each such restart of them all. A pickled one needs a reset.
    """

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
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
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
            max_episode_steps=max_episode_steps,
            autoreset_mode=autoreset_mode,
        )
        num_envs = checked_count("num_envs", num_envs)
        super().__init__(
            num_envs,
            new_task(traces, config, settings, hz, flnn),
            render_mode,
            max_episode_steps,
            autoreset_mode,
        )

"""Scores a policy against the best tuned classic rules."""

import json
from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._spaces import Actions, as_actions
from ._task import AnyTask, Path, Settings, Traces, keys, new_task, sources, task_of


def evaluate(
    policy: Callable[[NDArray[np.float32]], Actions] | Path,
    traces: Traces | None = None,
    *,
    env: Any = None,
    settings: Settings | None = None,
    hz: float | None = None,
) -> dict[str, Any]:
    """Returns what ``drgym eval --json`` prints. It fits nothing.

    Args:
        policy: A function from observations of shape (n, inputs) to actions of shape (n, 3), where
            n varies between calls. Or a ``policy.json``, a run's folder or a rule like ``"hold"``.
        traces: What to score on. Without any, the part of ``[data]`` that ``env`` held back.
        env: The environment that the function was trained in, which gives the predictor, inputs,
            tolerance and link. Without it, the environment of ``traces`` and ``settings``.
        settings: The keys that ``drgym eval --set`` takes, such as ``eval.tolerances``.
        hz: The rows a second of arrays, if it is not that of ``env``.
    """
    given = None if traces is None else sources(traces)
    if isinstance(policy, str | PathLike):
        if given is None or env is not None:
            raise TypeError("a policy file or a rule is complete: expected `traces`, and no `env`")
        return json.loads(_native.evaluate_named(policy, keys(None, settings, hz), given))
    if not callable(policy):
        raise TypeError(
            "expected `policy` to be a function from observations to actions, a path or a rule, "
            f"but got {type(policy).__name__}"
        )

    task: AnyTask
    if env is None:
        task, changes = new_task(traces, None, settings, hz), keys(None, None, None)
    else:
        task, changes = task_of(env), keys(None, settings, hz)
    if isinstance(task, _native.RoomTask):
        raise TypeError("a room is scored from a file: pass the path that `save_policy` wrote")
    parts = [name for name, _ in task.parts]

    def decide(observations: NDArray[np.float32]) -> NDArray[np.int64]:
        return as_actions(policy(observations), parts, (len(observations),), "the policy's actions")

    return json.loads(task.evaluate(decide, changes, given))

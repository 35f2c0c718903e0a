"""What an agent observes and does."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from numpy.typing import NDArray

from . import _native


def observation_space(task: _native.Task) -> Box[Any]:
    if not task.inputs:
        raise ValueError("`env.inputs` must name at least one input")
    low, high = np.array([bounds for _, bounds in task.inputs], dtype=np.float32).T
    return Box(low, high, dtype=np.float32)


def action_space(task: _native.Task) -> MultiDiscrete:
    return MultiDiscrete(task.choices)


def as_actions(given: Any, shape: tuple[int, ...], what: str) -> NDArray[np.int64]:
    """Checks shape and type. The native code checks the range."""
    try:
        actions = np.asarray(given)
    except ValueError:
        raise ValueError(f"expected {what} of shape {shape}, but got uneven rows") from None
    if actions.shape != shape:
        raise ValueError(
            f"expected {what} of shape {shape}, with a choice each for send, threshold and "
            f"history, but got the shape {actions.shape}"
        )
    if actions.dtype.kind not in "iub":
        raise TypeError(f"expected {what} of integers, but got {actions.dtype}")
    return np.ascontiguousarray(actions, dtype=np.int64)

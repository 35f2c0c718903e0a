"""What an agent observes and does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from numpy.typing import ArrayLike, NDArray

from ._task import AnyTask

Actions: TypeAlias = ArrayLike | Mapping[str, ArrayLike]


def observation_space(task: AnyTask) -> Box[Any]:
    if not task.inputs:
        raise ValueError("`env.inputs` must name at least one input")
    low, high = np.array([bounds for _, bounds in task.inputs], dtype=np.float32).T
    return Box(low, high, dtype=np.float32)


def action_space(task: AnyTask) -> MultiDiscrete:
    return MultiDiscrete([choices for _, choices in task.parts])


def as_actions(
    given: Any, parts: Sequence[str], rows: tuple[int, ...], what: str
) -> NDArray[np.int64]:
    """Checks shape and type. The native code checks the range."""
    shape = (*rows, len(parts))
    if isinstance(given, Mapping):
        given = _by_name(given, parts, rows, what)
    try:
        actions = np.asarray(given)
    except ValueError:
        raise ValueError(f"expected {what} of shape {shape}, but got uneven rows") from None
    if actions.shape != shape:
        raise ValueError(
            f"expected {what} of shape {shape}, with a choice each for {_listed(parts)}, "
            f"but got the shape {actions.shape}"
        )
    if actions.dtype.kind not in "iub":
        raise TypeError(f"expected {what} of integers, but got {actions.dtype}")
    return np.ascontiguousarray(actions, dtype=np.int64)


def _by_name(
    given: Mapping[str, ArrayLike], parts: Sequence[str], rows: tuple[int, ...], what: str
) -> NDArray[Any]:
    if given.keys() != set(parts):
        raise ValueError(f"expected {what} with the keys {_listed(parts)}, but got {list(given)}")
    for part in parts:
        if (shape := np.shape(given[part])) not in (rows, ()):
            raise ValueError(f"expected `{part}` of shape {rows}, but got the shape {shape}")
    return np.stack([np.broadcast_to(given[part], rows) for part in parts], axis=-1)


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"

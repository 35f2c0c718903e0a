"""Turns a caller's traces and config into the native task."""

import json
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from os import PathLike, fspath
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Path: TypeAlias = str | PathLike[str]
Traces: TypeAlias = Path | ArrayLike | Sequence[Path | ArrayLike]
Settings: TypeAlias = Mapping[str, Any]
Flnn: TypeAlias = dict[str, Any]
AnyTask: TypeAlias = _native.Task | _native.RoomTask


def new_task(
    traces: Traces | None,
    config: Path | Settings | None,
    settings: Settings | None,
    hz: float | None,
    flnn: Flnn | None = None,
    senders: int | None = None,
) -> _native.Task:
    weights = None if flnn is None else json.dumps(flnn)
    given = None if traces is None else sources(traces)
    return _native.Task(keys(config, settings, hz), given, weights, senders)


def task_of(env: Any) -> AnyTask:
    """Looks through wrappers."""
    task = getattr(getattr(env, "unwrapped", env), "_task", None)
    if not isinstance(task, AnyTask):
        raise TypeError(
            f"expected `env` to be one of drgym's environments, but got {type(env).__name__}; "
            "of another library's vector environment, pass one copy"
        )
    return task


def refuse_unknown(arguments: Mapping[str, object], weights: str = "flnn") -> None:
    for name, value in arguments.items():
        key = name if isinstance(value, Mapping) or "." in name else f"env.{name}"
        example = f'"{key}": {value!r}' if _is_a_key(key) else '"env.tolerance": 10'
        raise TypeError(
            f"unexpected argument `{name}`: expected traces, config, settings, hz, {weights} or "
            f"render_mode; config keys go in `settings`, as in settings={{{example}}}"
        )


def _is_a_key(key: str) -> bool:
    # No key takes this value, so the config is refused one way or the other before any work.
    try:
        _native.Task((None, [(key, "[[[true]]]")]), None, None, None)
    except ValueError as refusal:
        return "is not a key" not in str(refusal)
    return True


def keys(
    config: Path | Settings | None, settings: Settings | None, hz: float | None
) -> tuple[Path | None, list[tuple[str, str]]]:
    if not isinstance(config, str | PathLike | Mapping | None):
        raise TypeError(f"expected `config` to be a TOML file's path or a dict, but got {config!r}")
    if not isinstance(settings, Mapping | None):
        raise TypeError(f'expected `settings` like {{"link.loss": 0.1}}, but got {settings!r}')
    file, table = (None, config) if isinstance(config, Mapping) else (config, {})
    rate = {} if hz is None else {"traces.hz": hz}
    return file, [pair for layer in (table, settings or {}, rate) for pair in _leaves(layer)]


def _leaves(table: Settings, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in table.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, f"{key}.")
            continue
        try:
            yield key, json.dumps(value, default=_plain)
        except TypeError:
            raise TypeError(
                f"expected `{key}` to be a number, text, a list or a dict, but got {value!r}"
            ) from None


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else fspath(value)


def sources(traces: Traces) -> list[Path | NDArray[np.float64]]:
    several: Any = [traces] if _is_one(traces) else traces
    return [_source(trace, index) for index, trace in enumerate(several)]


def _is_one(traces: Any) -> bool:
    if not isinstance(traces, list | tuple):
        return np.ndim(traces) != 3
    # A list of rows is one trace.
    first = traces[0] if traces else None
    if isinstance(first, list | tuple):
        return any(isinstance(number, Real) for number in first[:1])
    return isinstance(first, np.ndarray) and first.ndim == 1


def _source(trace: Any, index: int) -> Path | NDArray[np.float64]:
    if isinstance(trace, str | PathLike):
        return trace
    expected = f"traces[{index}]: expected a path, or numbers of shape (ticks, 2) or (ticks, 3)"
    try:
        array = np.asarray(trace, dtype=np.float64)
    except (TypeError, ValueError) as cause:
        raise TypeError(f"{expected}: {cause}") from None
    if array.ndim != 2:
        raise ValueError(f"{expected}, but got the shape {array.shape}")
    return array

"""Fits the predictor."""

import json

from ._task import Flnn, Path, Settings, Traces, new_task


def fit_flnn(
    traces: Traces | None = None,
    *,
    config: Path | Settings | None = None,
    settings: Settings | None = None,
    hz: float | None = None,
) -> Flnn:
    """Fits the ``flnn`` predictor to training traces, as ``drgym train`` first does.

    It takes the arguments of :class:`DeadReckoningEnv`, and returns that one's ``flnn``: a dict
    that can be saved as JSON. ``train.seed`` decides what is random in the fit.
    """
    return json.loads(new_task(traces, config, settings, hz).fit_flnn())

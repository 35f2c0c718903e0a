"""Saves a network that was trained elsewhere as a ``policy.json``."""

import json
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from ._task import Path, task_of

ACTIVATIONS = ("identity", "tanh", "relu")
EXPECTED = 'expected (weights, biases), "tanh", "relu", or a torch Linear, Tanh, ReLU, Identity or Sequential'


def save_policy(path: Path, network: Iterable[Any], *, env: Any) -> None:
    """Writes a ``policy.json`` that ``drgym eval`` scores and the runtime runs.

    Args:
        path: The file to write.
        network: The layers in order. Each is ``(weights, biases)`` with a row of weights for each
            output, ``"tanh"`` or ``"relu"``, or the like from ``torch.nn``. It reads the
            observation as the environment gives it, and gives a score to each choice of each of
            its ``action_parts`` in turn. The best of each part is taken.
        env: The environment that it was trained in.
    """
    task = task_of(env)
    layers: list[dict[str, Any]] = []
    width = len(task.inputs)
    for step in _steps(network):
        if not isinstance(step, str):
            layers.append(_layer(*step, inputs=width, number=len(layers)))
            width = len(layers[-1]["biases"])
        elif step != "identity":
            if not layers or layers[-1]["activation"] != "identity":
                raise ValueError(f"expected a linear layer before each {step}")
            layers[-1]["activation"] = step
    choices = [count for _, count in task.parts]
    if width != sum(choices) or not layers:
        raise ValueError(
            f"expected the last layer to have {sum(choices)} outputs, "
            f"for the choices {choices}, but it has {width if layers else 'none'}"
        )
    task.save(json.dumps({"network": {"layers": layers, "logit_terms": []}}), path)


def _steps(item: Any) -> Iterator[str | tuple[Any, Any]]:
    """Each activation's name, and each linear layer's weights and biases."""
    # By its exact class, since a subclass may compute anything. This needs no `import torch`.
    is_torch = type(item).__module__.startswith("torch.nn.modules.")
    name = item if isinstance(item, str) else type(item).__name__.lower() if is_torch else None
    if name in ACTIVATIONS:
        yield name
    elif is_torch and name == "linear":
        yield item.weight, [0] * item.out_features if item.bias is None else item.bias
    elif isinstance(item, list | tuple) and len(item) == 2 and _is_numbers(item[1]):
        yield item[0], item[1]
    elif isinstance(item, list | tuple) or (is_torch and name == "sequential"):
        for inner in item:
            yield from _steps(inner)
    else:
        shown = repr(item) if isinstance(item, str) else type(item).__name__
        raise TypeError(f"{EXPECTED}, but got {shown}")


def _is_numbers(item: Any) -> bool:
    is_list = isinstance(item, list | tuple) and all(isinstance(x, Real) for x in item)
    return is_list or hasattr(item, "shape")


def _layer(weights: Any, biases: Any, inputs: int, number: int) -> dict[str, Any]:
    # `tolist` also takes a tensor off its device and out of its graph.
    weights, biases = (
        np.array(part.tolist() if hasattr(part, "tolist") else part, dtype=np.float32)
        for part in (weights, biases)
    )
    if biases.ndim != 1 or weights.shape != (len(biases), inputs):
        raise ValueError(
            f"layer {number}: expected weights of shape (outputs, {inputs}) and biases of shape "
            f"(outputs,), but got {weights.shape} and {biases.shape}"
        )
    if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
        raise ValueError(f"layer {number}: expected finite numbers; the training may have diverged")
    return {"activation": "identity", "weights": weights.tolist(), "biases": biases.tolist()}

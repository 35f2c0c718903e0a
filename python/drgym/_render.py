"""Draws a lane from above, with the true position in the middle."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SIZE = 256
TRUTH = (0, 90, 181)
FOLLOWER = (230, 120, 0)
TOLERANCE = (225, 233, 243)


class View(NamedTuple):
    truth: list[float]
    shown: list[float]
    tolerance: float
    bytes: int


def draw(trail: Sequence[View]) -> NDArray[np.uint8]:
    now = trail[-1]
    paths = np.array([(view.truth[:2], view.shown[:2]) for view in trail]) - now.truth[:2]
    # It zooms by halves, so that the picture does not pump.
    reach = max(np.abs(paths).max() / now.tolerance, 4.0)
    tolerance = 0.47 * SIZE / 2 ** np.ceil(np.log2(reach))
    truth, shown = (SIZE / 2 + paths * (tolerance / now.tolerance) * (1, -1)).swapaxes(0, 1)
    sent = [False] + [after.bytes > before.bytes for before, after in pairwise(trail)]

    image = np.full((SIZE, SIZE, 3), 255, dtype=np.uint8)
    _discs(image, truth[-1:], tolerance, TOLERANCE)
    _discs(image, _along(shown), 1, FOLLOWER)
    _discs(image, shown[sent], 2.5, FOLLOWER)
    _discs(image, shown[-1:], 5, FOLLOWER)
    _discs(image, _along(truth), 0.5, TRUTH)
    _discs(image, truth[-1:], 3, TRUTH)
    return image


def _along(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points on a path, half a pixel apart."""
    travelled = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    stops = np.arange(0, travelled[-1], 0.5)
    return np.stack([np.interp(stops, travelled, axis) for axis in corners.T], axis=1)


def _discs(
    image: NDArray[np.uint8], centres: NDArray[np.float64], radius: float, colour: Sequence[int]
) -> None:
    square = np.mgrid[-int(radius) : int(radius) + 1, -int(radius) : int(radius) + 1]
    disc = square[:, np.hypot(*square) <= radius].T
    pixels = (centres.round().astype(int)[:, np.newaxis] + disc).clip(0, SIZE - 1)
    image[pixels[..., 1], pixels[..., 0]] = colour

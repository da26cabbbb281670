"""Intensity Analysis (Aldwaik and Pontius 2012) and trajectories (Bilintoh, Pontius and Zhang 2024).

Matrices are areas as (intervals, from, to), and rates are per cent a year.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Intensities:
    """Each level with the uniform rate that it is compared with. `to` and `away` are (intervals, from, to)."""

    interval: Array  # S
    uniform: float  # U
    gain: Array  # G
    loss: Array  # L
    to: Array  # R
    to_uniform: Array  # W, by the gaining class
    away: Array  # Q
    away_uniform: Array  # V, by the losing class


def changes_of(matrices: Array) -> Array:
    return matrices * (1 - np.eye(matrices.shape[-1]))


def intensities(matrices: Array, durations: Array) -> Intensities:
    whole, changes = matrices[0].sum(), changes_of(matrices)
    yearly = 100 * changes / durations[:, None, None]
    initial, final, gains, losses = matrices.sum(axis=2), matrices.sum(axis=1), yearly.sum(axis=1), yearly.sum(axis=2)
    return Intensities(
        interval=yearly.sum(axis=(1, 2)) / whole,
        uniform=float(100 * changes.sum() / (durations.sum() * whole)),
        gain=gains / final,
        loss=losses / initial,
        to=yearly / initial[:, :, None],
        to_uniform=gains / (whole - initial),
        away=yearly / final[:, None, :],
        away_uniform=losses / (whole - final),
    )


def sides(values: Array, uniform: Array | float) -> Array:
    """1 above the uniform rate, -1 below it, 0 on it, and NaN where undefined."""
    return np.sign(np.round(values - uniform, 10))


def is_stationary(found: Array) -> Array:
    """Whether `sides` agree over all the intervals in which they are defined."""
    return np.fmin.reduce(found) == np.fmax.reduce(found)


def trajectory_codes(at_first: Array, at_last: Array, changes: Array) -> Array:
    """1 to 8, from a class's presence at the two ends and the number of times that it came or went."""
    # By the ends (neither, last, first, both), and then by no change, one, and more.
    codes = np.array([8, 6, 6, 3, 3, 4, 1, 1, 2, 7, 5, 5], np.uint8)
    return codes.take(at_first * np.uint8(6) + at_last * np.uint8(3) + np.minimum(changes, 2).astype(np.uint8))


class TrajectoryRates(NamedTuple):
    """As shares of the unified size: the land where the class ever occurs."""

    gain: float
    loss: float
    quantity: float
    exchange: float
    alternation: float


def trajectory_rates(by_code: Array, gained: float, lost: float, years: float) -> TrajectoryRates:
    """`by_code` holds the area of each trajectory from 1, and `gained` and `lost` those of all intervals."""
    gone, come = by_code[:2].sum(), by_code[2:4].sum()
    areas = np.array([gained, lost, abs(come - gone), 2 * min(come, gone), max(gained + lost - come - gone, 0)])
    return TrajectoryRates(*(100 * areas / (by_code[:7].sum() * years)).tolist())

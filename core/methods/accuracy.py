"""Accuracy of a map from its error matrix: map classes in rows, reference in columns. Undefined ratios are NaN."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

Z_95 = 1.96


def _divide(numerator: Array | float, denominator: Array | float) -> Array:
    with np.errstate(all="ignore"):
        return np.where(np.asarray(denominator) > 0, np.divide(numerator, denominator), np.nan)


@dataclass(frozen=True, eq=False)
class Agreement:
    overall: float
    kappa: float
    users: Array
    producers: Array
    f1: Array


def agreement(matrix: Array) -> Agreement:
    """Congalton 1991."""
    matrix = np.asarray(matrix, np.float64)
    hits, mapped, observed, total = np.diag(matrix), matrix.sum(axis=1), matrix.sum(axis=0), matrix.sum()
    chance = float(mapped @ observed)
    kappa = _divide(total * hits.sum() - chance, total * total - chance)
    return Agreement(
        float(_divide(hits.sum(), total)),
        float(kappa),
        _divide(hits, mapped),
        _divide(hits, observed),
        _divide(2 * hits, mapped + observed),
    )


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates for the whole map. Each is (estimate, half-width of its 95 % interval), and `shares` sums to 1."""

    matrix: Array
    overall: tuple[float, float]
    shares: tuple[Array, Array]
    users: tuple[Array, Array]
    producers: tuple[Array, Array]


def stratified_estimates(counts: Array, sizes: Array) -> Estimates:
    """Area-adjusted estimates from sample counts as (strata, map classes, reference classes) and the strata's sizes.

    These are Stehman's (2014) estimators. They equal those of Olofsson et al. (2014) where the strata are the map's
    classes, and stay right where several strata were merged into one class. A stratum with one sample has no variance,
    which leaves the intervals undefined.
    """
    present = np.asarray(sizes) > 0
    counts, weights = np.asarray(counts, np.float64)[present], np.asarray(sizes)[present] / np.sum(sizes)
    samples = counts.sum(axis=(1, 2))
    shares = _divide(counts, samples[:, None, None])
    factors = _divide(weights**2, samples - 1)

    def proportion(part: Array) -> tuple[Array, Array]:
        return weights @ part, Z_95 * np.sqrt(factors @ (part * (1 - part)))

    def quotient(part: Array, whole: Array) -> tuple[Array, Array]:
        value = _divide(weights @ part, weights @ whole)
        spread = part * (1 - part) + value**2 * whole * (1 - whole) - 2 * value * part * (1 - whole)
        return value, Z_95 * _divide(np.sqrt(np.maximum(factors @ spread, 0)), weights @ whole)

    hits, mapped, observed = np.einsum("sii->si", shares), shares.sum(axis=2), np.minimum(shares.sum(axis=1), 1)
    overall, margin = proportion(np.minimum(hits.sum(axis=1), 1))
    matrix = np.einsum("s,sij->ij", weights, shares)
    return Estimates(
        matrix, (float(overall), float(margin)), proportion(observed), quotient(hits, mapped), quotient(hits, observed)
    )


def olofsson_estimates(matrix: Array, mapped_sizes: Array) -> Estimates:
    """Olofsson et al. 2014, for a sample stratified by the map's classes or drawn at random."""
    return stratified_estimates(np.eye(len(matrix))[:, :, None] * matrix, mapped_sizes)


def sample_size(sizes: Array, users_accuracies: Array, standard_error: float) -> int:
    """Points needed for a target standard error of overall accuracy (Olofsson et al. 2014, equation 13)."""
    spread = np.sqrt(users_accuracies * (1 - users_accuracies))
    return math.ceil((float(sizes @ spread) / float(sizes.sum()) / standard_error) ** 2)


def allocate(total: int, weights: Array, capacity: Array, least: int = 0) -> Array:
    """Share `total` among strata by weight: at least `least` each, and never more than a stratum holds."""
    total, floor = min(total, int(capacity.sum())), np.minimum(least, capacity)
    low, high = 0.0, float((capacity / weights).max())
    for _ in range(200):  # bisect for the multiple of the weights whose clipped sum is the total
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(middle * weights, floor, capacity).sum() < total else (low, middle)
    exact = np.clip(high * weights, floor, capacity)
    counts = np.floor(exact + 1e-9).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: max(0, total - counts.sum())]] += 1
    return counts

"""Iteratively reweighted multivariate alteration detection (Nielsen 2007)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .linear import mix, sum_of_squares, whitening
from .statistics import Scatter, chi_square_tail

_LEAST_VARIANCE = 1e-8  # of a variate, where the canonical variates have 1: below this lies float32 rounding


@dataclass(frozen=True, eq=False)
class Mad:
    """A fitted transform. `matrix` and `offsets` turn both dates' bands into variates, lowest correlation first."""

    matrix: Array
    offsets: Array
    correlations: Array
    spread: Array
    iterations: int = 1
    converged: bool = True

    def variates(self, pair: Array) -> Array:
        """From the before bands followed by the after bands."""
        return mix(self.matrix, pair, self.offsets)

    def chi_square(self, pair: Array) -> Array:
        """The sum of the squared, standardised variates. Its root is the change distance."""
        return sum_of_squares(mix(self.matrix / self.spread[:, None], pair, self.offsets / self.spread))

    def after_scaling(self, gains: Array, offsets: Array) -> Mad:
        """The same transform, for a later date whose bands have since been scaled and shifted."""
        matrix = self.matrix / np.concatenate([np.ones_like(gains), gains])
        return replace(self, matrix=matrix, offsets=self.offsets - matrix[:, len(gains) :] @ offsets)

    def no_change_probability(self, chi_square: Array) -> Array:
        return chi_square_tail(chi_square, len(self.spread))


def canonical_differences(scatter: Scatter) -> Mad:
    """Plain MAD, from the scatter of both dates' bands. Raises ValueError if a date has no variation at all."""
    count = len(scatter.mean) // 2
    covariance = scatter.products / scatter.count
    first, second = whitening(covariance[:count, :count]), whitening(covariance[count:, count:])
    if not len(first) or not len(second):
        raise ValueError("every band is constant")
    left, correlations, right = np.linalg.svd(first @ covariance[:count, count:] @ second.T, full_matrices=False)
    before, after = left.T @ first, right @ second
    # Signs are arbitrary, so make each variate rise with the bands that it is made of.
    signs = np.where((before @ covariance[:count, :count]).sum(axis=1) < 0, -1.0, 1.0)[:, None]
    matrix = (signs * np.hstack([-before, after]))[::-1]
    correlations = np.minimum(correlations[::-1], 1)
    spread = np.sqrt(np.maximum(2 * (1 - correlations), _LEAST_VARIANCE))
    return Mad(matrix, -matrix @ scatter.mean, correlations, spread)


def fit_irmad(
    before: Array,
    after: Array,
    iterations: int = 30,
    tolerance: float = 1e-3,
    most_shrinkage: float = math.inf,
    check: Callable[[], object] = tuple,
) -> Mad:
    """Fit on pixels given as (bands, n), weighting each by its probability of no change in the round before.

    Left alone, the weights shrink onto the calmest few per cent of the land, and the seasonal swing of the rest then
    counts as change. `most_shrinkage` limits how far the median chi-square may exceed its expected value.
    """
    pair = np.vstack([before, after]).astype(np.float64)
    fit = canonical_differences(Scatter.of(pair))
    rounds, converged = 1, False
    while rounds < iterations and not converged:
        check()
        chi_square, degrees = fit.chi_square(pair), len(fit.spread)
        expected_median = degrees * (1 - 2 / (9 * degrees)) ** 3  # Wilson & Hilferty 1931
        chi_square /= max(1.0, float(np.median(chi_square)) / expected_median / most_shrinkage)
        try:
            refit = canonical_differences(Scatter.of(pair, fit.no_change_probability(chi_square)))
        except ValueError:
            break
        if len(refit.spread) != degrees:
            break  # the weights have collapsed onto too few distinct spectra
        converged = bool(np.abs(refit.correlations - fit.correlations).max() < tolerance)
        fit, rounds = refit, rounds + 1
    return replace(fit, iterations=rounds, converged=converged)

"""Learning what a user means by change from labelled points, and what those points say about the whole area."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .comparison import Comparison
from .detection import Detector
from .linear import mix
from .neighbourhood import smooth, trim
from .surface import burn_bands, vegetation_bands, water_bands

REVIEW_POINTS = 100
LEAST_OF_EACH_LABEL = 5
CHANCE_BREAK = 0.35  # F1 peaks where the break is half of it (Lipton et al. 2014), and it is usually near 0.7
_WIDE_RADIUS = 3
_RIDGE = 1.0
_FOLDS = 10


def review_strata(strengths: Array, threshold: float) -> Array:
    """A stratum from 0 to 4 for each of a random sample of strengths, from the calmest to the strongest.

    The top two hold what is above the threshold. Ties are split by position, so that every stratum has its share.
    """
    mapped = float(np.clip(np.mean(strengths > threshold), 0.002, 0.6))
    near = min(1.5 * mapped, 0.2 * (1 - mapped))
    tops = np.array([mapped + near + 0.3 * (1 - mapped), mapped + near, mapped, 0.4 * mapped])
    ranks = np.empty(len(strengths))
    ranks[np.argsort(strengths, kind="stable")] = (np.arange(len(strengths)) + 0.5) / len(strengths)
    return np.searchsorted(1 - tops, ranks)


def lesson_margin(detector: Detector) -> int:
    return detector.margin + _WIDE_RADIUS


def features_of(detector: Detector, pixels: Comparison) -> Array:
    """What a lesson weighs, as (features, rows, columns). The block's `lesson_margin` is dropped.

    These are the strength at two scales, and 3 x 3 means of the earlier bands and indices and of their change.
    """
    strength = np.log(np.maximum(detector.strength(pixels, detector.margin)[0] / detector.least_break, 0.1))
    planes = [*pixels.before, *pixels.residuals, np.log(np.maximum(pixels.distance, 0.1))]
    for pair in filter(None, (vegetation_bands(pixels.bands), burn_bands(pixels.bands), water_bands(pixels.bands))):
        before, after = pixels.indices(pair)
        planes += [before, after - before]
    planes += list(np.log1p(np.abs(pixels.residuals) / detector.baseline.model.unit))
    near = smooth(trim(np.array(planes), lesson_margin(detector) - 1), 1)
    return np.concatenate([[trim(strength, _WIDE_RADIUS), smooth(strength, _WIDE_RADIUS)], near])


@dataclass(frozen=True, eq=False)
class Lesson:
    """A logistic regression on standardised features, with a ridge penalty (le Cessie & van Houwelingen 1992)."""

    weights: Array
    offset: float

    @classmethod
    def of(cls, features: Array, labels: Array) -> Lesson:
        """From (features, points) and each point's label, 1 for change and 0 for none."""
        mean, spread = features.mean(axis=1, dtype=np.float64), features.std(axis=1, dtype=np.float64)
        scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-5 * np.abs(mean))
        terms = np.vstack([(features - mean[:, None]) * scale[:, None], np.ones(len(labels))])
        penalty = np.append(np.full(len(features), _RIDGE), 0.01)
        penalty[:2] /= 4  # the strength is known to matter, so it takes less evidence
        weights = np.zeros(len(terms))
        for _ in range(30):  # Newton's method
            chances = _logistic(weights @ terms)
            curvature = (terms * (chances * (1 - chances))) @ terms.T + np.diag(penalty)
            step = np.linalg.solve(curvature, terms @ (labels - chances) - penalty * weights)
            weights += step
            if np.abs(step).max() < 1e-7:
                break
        return cls(weights[:-1] * scale, float(weights[-1] - (weights[:-1] * scale) @ mean))

    def chance(self, features: Array) -> Array:
        """Of change, from 0 to 1, for (features, ...) values."""
        return _logistic(mix(self.weights[None], features, np.array([self.offset]))[0])


def _logistic(odds: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(odds, -30, 30)))


def cross_validated(features: Array, labels: Array) -> Array:
    """Whether each point is found to be change by a lesson that did not see it, in ten folds."""
    folds = np.empty(len(labels), np.intp)
    folds[np.argsort(labels, kind="stable")] = np.arange(len(labels)) % _FOLDS
    found = np.zeros(len(labels), bool)
    for fold in np.unique(folds):
        held = folds == fold
        found[held] = Lesson.of(features[:, ~held], labels[~held]).chance(features[:, held]) > CHANCE_BREAK
    return found

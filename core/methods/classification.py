"""Gaussian maximum likelihood classification, and how far apart its classes are."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .linear import first_largest, mix, whitening

_SCORED_VALUES = 400_000  # whitened values held at once, so that they stay in the processor's cache


def is_singular(covariance: Array) -> bool:
    return len(whitening(covariance, 1e-8)) < len(covariance)


class GaussianClassifier:
    """One mean and covariance for each of up to 255 classes. Priors are equal unless given."""

    def __init__(self, means: Sequence[Array], covariances: Sequence[Array], priors: Array | None = None) -> None:
        factors = [np.linalg.cholesky(covariance) for covariance in covariances]
        inverses = [np.linalg.inv(factor) / math.sqrt(2) for factor in factors]
        self._centre = np.mean(means, axis=0)  # keeps float32 exact enough for large digital numbers
        shifts = [-inverse @ (mean - self._centre) for inverse, mean in zip(inverses, means)]
        self._matrix = np.column_stack([np.vstack(inverses), np.concatenate(shifts)])
        self._constants = -np.array([np.log(np.diag(factor)).sum() for factor in factors])
        if priors is not None:
            self._constants += np.log(priors)

    def classify(self, bands: Array, with_confidence: bool = False) -> tuple[Array, Array | None]:
        """Each pixel's class index (255 for nodata), and the posterior probability of that class."""
        flat = bands.reshape(len(bands), -1)
        classes, count = len(self._constants), flat.shape[1]
        scores = np.empty((classes, count), np.float32)
        step = min(count, max(512, _SCORED_VALUES // len(self._matrix)))
        centred = np.ones((len(flat) + 1, step), np.float32)
        centre = self._centre.astype(np.float32)[:, None]
        for start in range(0, count, step):
            size = min(step, count - start)
            np.subtract(flat[:, start : start + size], centre, out=centred[:-1, :size], casting="unsafe")
            whitened = mix(self._matrix, centred).reshape(classes, len(flat), step)
            scores[:, start : start + size] = np.einsum("kbn,kbn->kn", whitened, whitened)[:, :size]
        np.subtract(self._constants.astype(np.float32)[:, None], scores, out=scores)
        index = first_largest(scores) | np.isnan(scores[0]).view(np.uint8) * np.uint8(255)
        confidence = None
        if with_confidence:
            scores -= scores.max(axis=0)
            confidence = (1 / np.exp(np.maximum(scores, -60, out=scores)).sum(axis=0)).reshape(bands.shape[1:])
        return index.reshape(bands.shape[1:]), confidence


def jeffries_matusita(means: Sequence[Array], covariances: Sequence[Array]) -> float:
    """The separability of two classes, 2 (1 - exp(-B)): 0 for identical ones, 2 for ones that never overlap."""
    pooled, step = (covariances[0] + covariances[1]) / 2, means[0] - means[1]
    own, other, both = (np.linalg.slogdet(matrix)[1] for matrix in (*covariances, pooled))
    bhattacharyya = step @ np.linalg.solve(pooled, step) / 8 + (both - (own + other) / 2) / 2
    return float(2 * (1 - math.exp(-bhattacharyya)))

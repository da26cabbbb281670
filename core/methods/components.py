"""Principal components, and the minimum noise fraction transform (Green et al. 1988)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .linear import mix, whitening
from .statistics import Scatter


@dataclass(frozen=True, eq=False)
class Components:
    """Rows of `weights` turn centred bands into components, strongest first. Each one's variance is its eigenvalue.

    `loadings` holds the correlation of each component (row) with each band.
    """

    mean: Array
    weights: Array
    eigenvalues: Array
    loadings: Array

    def scores(self, bands: Array, count: int | None = None) -> Array:
        centred = bands - self.mean.astype(bands.dtype).reshape(-1, *[1] * (bands.ndim - 1))
        return mix(self.weights[:count], centred)


def _rotate(scatter: Scatter, basis: Array) -> Components:
    covariance = scatter.covariance
    eigenvalues, axes = np.linalg.eigh(basis @ covariance @ basis.T)
    kept = np.flatnonzero(eigenvalues > 1e-12 * eigenvalues.max(initial=0))[::-1]
    eigenvalues, weights = eigenvalues[kept], axes[:, kept].T @ basis
    spread = np.sqrt(np.outer(eigenvalues, np.diag(covariance)))
    loadings = np.divide(weights @ covariance, spread, out=np.zeros_like(spread), where=spread > 0)
    signs = np.where(loadings.sum(axis=1) < 0, -1.0, 1.0)[:, None]  # arbitrary, so rise with the bands
    return Components(scatter.mean, weights * signs, eigenvalues, loadings * signs)


def principal_components(scatter: Scatter, standardize: bool = False) -> Components:
    spread = np.sqrt(np.diag(scatter.covariance))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0) if standardize else np.ones_like(spread)
    return _rotate(scatter, np.diag(scale))


def minimum_noise_fraction(scatter: Scatter, neighbour_differences: Scatter) -> Components:
    """Noise is half the covariance of the differences between neighbours, and has variance 1 in every component."""
    return _rotate(scatter, whitening(neighbour_differences.covariance / 2))

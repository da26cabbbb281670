"""Linear combinations of bands."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def mix(matrix: Array, bands: Array, offsets: Array | None = None) -> Array:
    """`matrix` (k, n) times `bands` (n, ...), plus `offsets` (k), as (k, ...) in the bands' floating type.

    This avoids BLAS. OpenBLAS starts threads that fight the engine's workers, and inside QGIS on Debian numpy is bound
    to GSL's BLAS instead, which is five times slower than einsum.
    """
    dtype = np.result_type(bands.dtype, np.float32)
    flat = np.ascontiguousarray(bands, dtype).reshape(len(bands), -1)
    count = flat.shape[1]
    # A lone pixel would be summed in another order, and so round differently from the same pixel in a larger block.
    result = np.einsum("ij,jn->in", np.asarray(matrix, dtype), flat.repeat(2, axis=1) if count == 1 else flat)[
        :, :count
    ]
    if offsets is not None and np.any(offsets):
        result += np.asarray(offsets, dtype)[:, None]
    return result.reshape(len(matrix), *bands.shape[1:])


def sum_of_squares(vectors: Array) -> Array:
    """Along the first axis."""
    total = np.square(vectors[0])
    for component in vectors[1:]:
        total += component * component
    return total


def whitening(covariance: Array, tolerance: float = 1e-9) -> Array:
    """Rows that turn the variables into uncorrelated ones of variance 1. Constant and duplicate ones are left out."""
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.divide(1.0, spread, out=np.zeros_like(spread), where=spread > 1e-7 * spread.max())
    variances, axes = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = variances > tolerance * max(variances.max(), 1.0)
    return (axes[:, kept] / np.sqrt(variances[kept])).T * scale


def first_largest(scores: Array) -> Array:
    """`argmax` along a short first axis, as uint8. numpy's own is several times slower there. NaN gives 0."""
    best, index = scores[0].copy(), np.zeros(scores.shape[1:], np.uint8)
    for number in range(1, len(scores)):
        np.maximum(index, (scores[number] > best).view(np.uint8) * np.uint8(number), out=index)
        np.maximum(best, scores[number], out=best)
    return index

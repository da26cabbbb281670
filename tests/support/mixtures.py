"""Simulated scenes that are exact mixtures of three endmembers."""

import numpy as np

from scripts.landscape import BANDS, smooth_field

from .files import stack

PURE = np.array(
    [[0.02, 0.06, 0.03, 0.55, 0.22, 0.08], [0.01, 0.01, 0.01, 0.02, 0.01, 0.01], [0.12, 0.18, 0.26, 0.34, 0.48, 0.42]]
)
TABLE = (
    "name,"
    + ",".join(BANDS)
    + "\n"
    + "".join(f"{n},{','.join(map(str, s))}\n" for n, s in zip(("GV", "shade", "soil"), PURE))
)


def mixed(path, fractions, noise=0.0, seed=0):
    values = np.einsum("kb,kij->bij", PURE, fractions)
    return stack(path, values + np.random.default_rng(seed).normal(0, noise, values.shape))


def patchy(size=120):
    fields = np.exp(3 * np.array([smooth_field(np.random.default_rng(n), (size, size), 8) for n in range(3)]))
    return fields / fields.sum(axis=0)

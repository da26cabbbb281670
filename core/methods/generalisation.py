"""Patches of one class each, in which a fragment under the smallest area takes the class of a larger neighbour."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .regions import connected, touching


def class_runs(classes: Array, top: int = 0) -> tuple[Array, Array]:
    """Row, first column and end column of each run of one class other than 0, as (3, n), and the runs' classes.

    `classes` is a strip of (rows, columns) that starts at row `top`.
    """
    height, width = classes.shape
    padded = np.zeros((height, width + 1), classes.dtype)
    padded[:, :-1] = classes
    flat = padded.ravel()
    starts = np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)
    kept = np.flatnonzero(flat[starts])
    rows, first = np.divmod(starts[kept], width + 1)
    return np.array([rows + top, first, first + starts[kept + 1] - starts[kept]], np.int32), flat[starts[kept]]


def contacts(runs: Array) -> tuple[Array, Array]:
    """Index pairs of the runs that share a side. The runs are (3, n), in row order."""
    above, below = touching(runs, runs)
    left = np.flatnonzero(_abut(runs))
    return np.concatenate([above, left]), np.concatenate([below, left + 1])


def _abut(runs: Array) -> Array:
    return (runs[0, 1:] == runs[0, :-1]) & (runs[1, 1:] == runs[2, :-1])


def absorb_fragments(runs: Array, classes: Array, areas: Array, least: float) -> tuple[Array, Array]:
    """Each run's patch, numbered from 0 in row order, and each patch's class.

    A patch under `least`, in the unit of the runs' `areas`, joins its largest neighbour, until none that has a
    neighbour is left. This is the sieve of a minimum mapping unit.
    """
    first, second = contacts(runs)
    owners = np.arange(len(classes))
    while True:
        same = classes[first] == classes[second]
        labels = connected(len(classes), first[same], second[same])
        merged = np.zeros(int(labels.max(initial=-1)) + 1, classes.dtype)
        merged[labels] = classes
        owners, classes, areas = labels[owners], merged, np.bincount(labels, areas)
        first, second = labels[first[~same]], labels[second[~same]]
        joins = _largest_neighbours(first, second, areas, least)
        if np.array_equal(joins, np.arange(len(joins))):
            return owners, classes
        while not np.array_equal(joins, further := joins[joins]):
            joins = further
        classes = classes[joins]


def _largest_neighbours(first: Array, second: Array, areas: Array, least: float) -> Array:
    """For a small patch, the largest among itself and its neighbours; for any other, itself. The later wins a tie."""
    order = np.argsort(np.round(areas / (least or 1), 6), kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    ranks = np.sort([rank[first], rank[second]], axis=0)
    ranks = ranks[:, areas[order[ranks[0]]] < least]
    best = np.arange(len(order))
    # With repeated indices the last assignment stands, so sorting leaves the largest.
    smaller, larger = np.divmod(np.sort(ranks[0].astype(np.int64) * len(order) + ranks[1]), max(len(order), 1))
    best[smaller] = larger
    return order[best[rank]]


def joined_runs(runs: Array, owners: Array) -> tuple[Array, Array]:
    """The runs and their patches, after those of one patch that abut have been made one."""
    continues = _abut(runs) & (owners[1:] == owners[:-1])
    starts, ends = np.append(True, ~continues), np.append(~continues, True)
    return np.array([runs[0, starts], runs[1, starts], runs[2, ends]]), owners[starts]

"""Connected patches of a mask, found strip by strip and joined across strips. Pixels connect by their sides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Regions:
    """`runs` holds row, first column and end column of horizontal runs as (3, n), in row order.

    `owners` gives each run's region, and `totals` a row of sums for each region.
    """

    runs: Array
    owners: Array
    totals: Array

    def select(self, wanted: Array) -> Regions:
        kept = wanted[self.owners]
        return Regions(self.runs[:, kept], (np.cumsum(wanted) - 1)[self.owners[kept]], self.totals[wanted])


def label_runs(mask: Array, top: int = 0) -> tuple[Array, Array]:
    """The runs of a strip that starts at row `top`, and the region (from 0) of each."""
    padded = np.zeros((mask.shape[0], mask.shape[1] + 2), bool)
    padded[:, 1:-1] = mask
    rows, columns = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), mask.shape[1] + 1)
    runs = np.array([rows[::2] + top, columns[::2], columns[1::2]], np.int32)
    return runs, connected(runs.shape[1], *touching(runs, runs))


def touching(upper: Array, lower: Array) -> tuple[Array, Array]:
    """Index pairs of a run in `upper` and a run in the row below it, in `lower`, that share a column."""
    above, below = upper[0].astype(np.int64) << 32, (lower[0].astype(np.int64) - 1) << 32
    first = np.searchsorted(above + upper[2], below + lower[1], "right")
    counts = np.maximum(np.searchsorted(above + upper[1], below + lower[2], "left") - first, 0)
    return expand(first, counts), np.repeat(np.arange(lower.shape[1]), counts)


def expand(starts: Array, counts: Array) -> Array:
    """Each start followed by its successors, `counts` numbers in all."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0)


def connected(size: int, first: Array, second: Array) -> Array:
    """Labels from 0, in order of first appearance, for nodes joined by edges."""
    parent = np.arange(size)
    while first.size:
        parent[np.maximum(first, second)] = np.minimum(first, second)
        while not np.array_equal(parent, shorter := parent[parent]):
            parent = shorter
        first, second = parent[first], parent[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return (np.cumsum(parent == np.arange(size)) - 1)[parent]


def join_strips(strips: Iterable[tuple[int, Regions]]) -> Iterator[Regions]:
    """Whole regions, in batches, from each strip's last row and its regions. Only unfinished ones are held."""
    held = None
    for last_row, strip in strips:
        joined = strip if held is None else _join(held, strip)
        unfinished = np.zeros(len(joined.totals), bool)
        unfinished[joined.owners[joined.runs[0] == last_row]] = True
        yield joined.select(~unfinished)
        held = joined.select(unfinished)
    if held is not None:
        yield held


def _join(upper: Regions, lower: Regions) -> Regions:
    above, below = touching(upper.runs, lower.runs)
    count = len(upper.totals)
    labels = connected(count + len(lower.totals), upper.owners[above], lower.owners[below] + count)
    totals = np.zeros((labels.max(initial=-1) + 1, upper.totals.shape[1]))
    np.add.at(totals, labels, np.vstack([upper.totals, lower.totals]))
    owners = labels[np.concatenate([upper.owners, lower.owners + count])]
    return Regions(np.hstack([upper.runs, lower.runs]), owners, totals)


def run_pixels(runs: Array, x: int, y: int, width: int, height: int) -> Array:
    """Flat indices, in a window, of the pixels of runs that are sorted by row."""
    start, end = np.searchsorted(runs[0], np.array([y, y + height], runs.dtype))
    rows = runs[0, start:end].astype(np.int64) - y
    left, right = np.clip(runs[1:, start:end] - x, 0, width)
    return expand(rows * width + left, right - left)


def outlines(regions: Regions) -> tuple[Array, Array, Array]:
    """Closed rings along pixel edges: corner columns and rows as (2, n), corners per ring, and each ring's region.

    A region's outer ring comes first, then its holes, and no ring touches itself. This takes time in proportion to the
    outline, where GDAL before 3.7 takes hours over a scene-wide patch with many holes.
    """
    order = np.argsort(regions.owners, kind="stable")
    rows, owners = np.repeat(regions.runs[0, order], 2), np.repeat(regions.owners[order], 2)
    columns = regions.runs[1:, order].T.ravel()
    count = len(columns)
    is_right = np.arange(count) % 2
    # Left edges are walked down and right edges up. Along each line between rows, a region's edge ends pair off from
    # the left. At a diagonal contact the left edge goes first, which closes the ring around the gap.
    heads = rows + 1 - is_right
    lines = np.concatenate([heads, rows + is_right]).astype(np.int64)
    places = (lines * (int(columns.max(initial=0)) + 1) + np.tile(columns, 2)) * 2 + np.tile(is_right, 2)
    span = int(places.max(initial=0)) + 1
    pairs = np.argsort(np.tile(owners, 2).astype(np.int64) * span + places, kind="stable").reshape(-1, 2)
    following = np.empty(count, np.intp)
    following[np.minimum(pairs[:, 0], pairs[:, 1])] = np.maximum(pairs[:, 0], pairs[:, 1]) - count
    walk, rings = _walk_cycles(following)
    turns = columns[walk] != columns[following[walk]]
    walk, rings = walk[turns], rings[turns]
    corners = np.array([np.column_stack([columns[walk], columns[following[walk]]]).ravel(), np.repeat(heads[walk], 2)])
    firsts = np.flatnonzero(np.diff(rings, prepend=-1))
    sizes = 2 * np.diff(firsts, append=len(rings))
    closed = np.insert(corners, 2 * firsts + sizes, corners[:, 2 * firsts], axis=1)
    return closed, sizes + 1, owners[rings[firsts]]


def _walk_cycles(following: Array) -> tuple[Array, Array]:
    """The nodes of a permutation in walking order, cycle by cycle, and for each the lowest node of its cycle."""
    lowest, distance = np.arange(len(following)), np.zeros(len(following), np.intp)
    ahead, step = following, 1
    while (better := np.flatnonzero(lowest[ahead] < lowest)).size:  # pointer jumping doubles the reach each round
        source = ahead[better]
        lowest[better], distance[better] = lowest[source], distance[source] + step
        ahead, step = ahead[ahead], 2 * step
    ends = np.cumsum(np.bincount(lowest, minlength=len(following)))
    walk = np.empty_like(lowest)
    walk[ends[lowest] - 1 - distance] = np.arange(len(following))
    return walk, lowest[walk]


def label_image(mask: Array) -> tuple[Array, int]:
    """Each pixel's region from 1, or 0 outside the (rows, columns) mask, and the number of regions."""
    runs, owners = label_runs(mask)
    labels = np.zeros(mask.shape, np.int32)
    labels[mask] = np.repeat(owners + 1, runs[2] - runs[1])
    return labels, int(owners.max(initial=-1)) + 1

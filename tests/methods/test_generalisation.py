import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from landchange.core.methods.generalisation import class_runs, sieved_patches
from scipy import ndimage

maps = arrays(np.uint8, st.tuples(st.integers(1, 16), st.integers(1, 9)), elements=st.integers(0, 3), fill=st.nothing())


def sieve(classes, least, rows):
    """The classes after the sieve, and each pixel's patch from 1."""

    def strips():
        for top in range(0, len(classes), rows):
            runs, own = class_runs(classes[top : top + rows], top)
            yield min(top + rows, len(classes)) - 1, runs, np.array([own, runs[2] - runs[1]], float)

    result, patches, count = np.zeros_like(classes), np.zeros(classes.shape, int), 0
    for batch in sieved_patches(strips(), least, lambda totals: totals[0] >= least, step=1):
        for (row, start, end), own, owner in zip(batch.runs.T, batch.classes, batch.owners):
            result[row, start:end], patches[row, start:end] = own, (owner + 1 + count) * (own > 0)
        count += batch.owners.max(initial=-1) + 1
    return result, patches


@given(maps, st.integers(0, 9), st.integers(1, 16))
def test_patches_are_whole_large_enough_and_cover_the_change_that_is_kept(classes, least, rows):
    result, patches = sieve(classes, least, rows)
    regions = ndimage.label(classes)[0]
    assert ((result > 0) == ((np.bincount(regions.ravel()) >= least)[regions] & (classes > 0))).all()
    expected = [
        labels == n + 1 for k in (1, 2, 3) for labels, count in [ndimage.label(result == k)] for n in range(count)
    ]
    assert len(expected) == patches.max()
    assert all(own.sum() >= least and len(set(patches[own])) == 1 for own in expected)
    for k in (1, 2, 3):
        labels = ndimage.label(classes == k)[0]
        assert (result[(np.bincount(labels.ravel()) >= least)[labels] & (labels > 0)] == k).all()


def test_a_fragment_joins_its_largest_neighbour():
    classes = np.array([[1, 1, 1, 2, 3, 3, 3, 3, 0, 2, 1]], np.uint8)
    assert sieve(classes, 3, 1)[0].tolist() == [[1, 1, 1, 3, 3, 3, 3, 3, 0, 0, 0]]

import numpy as np
from landchange.core import jobs
from landchange.core.jobs import Run
from scipy import ndimage
from support.files import (
    read,
    write,
)


def test_smoothing_and_minimum_area_equal_scipys(tmp_path):
    values = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(120, 130)), 1).astype(np.float32)
    options = {"threshold": "manual", "breaks": 0.2, "smoothing": 3, "min_area": 0.9, "run": Run(block_size=16)}
    jobs.threshold(write(tmp_path / "a.tif", values), tmp_path / "o.tif", **options)
    mean = ndimage.uniform_filter(values, 3, mode="constant") / ndimage.uniform_filter(
        np.ones_like(values), 3, mode="constant"
    )
    patches = ndimage.label(mean > 0.2)[0]
    np.testing.assert_array_equal(
        read(tmp_path / "o.tif"), (np.bincount(patches.ravel()) >= 10)[patches] & (patches > 0)
    )

import numpy as np
from landchange.core import jobs
from support.files import read, write


def test_fraction_indices_count_floored_pixels(tmp_path):
    fractions = write(
        tmp_path / "f.tif", np.array([[[0.1, 0]], [[0.6, 0.5]], [[0.3, 0.5]]], np.float32), ["Soil", "GV", "Shadow"]
    )
    assert jobs.fractionindices(fractions, tmp_path / "o.tif", indices="rso,NMF").floored_pixels == 1
    np.testing.assert_allclose(read(tmp_path / "o.tif")[:, 0], [[6, 10], [0.8, 1]], rtol=1e-6)

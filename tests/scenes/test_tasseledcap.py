import numpy as np
from landchange.core import jobs
from support.files import read, stack, uniform


def test_tasseled_cap_by_hand(tmp_path):
    scene = stack(tmp_path / "a.tif", uniform([0.03, 0.05, 0.03, 0.35, 0.15, 0.06]))
    jobs.tasseledcap(scene, tmp_path / "t.tif", coefficients="huang2002")
    np.testing.assert_allclose(read(tmp_path / "t.tif")[:, 0, 0], [0.3299, 0.1830, -0.1024], atol=1e-4)

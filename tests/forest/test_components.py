import numpy as np
from landchange.core import jobs
from scipy import linalg
from support.files import read, rows, text
from support.mixtures import mixed, patchy


def test_mnf_equals_the_generalised_eigenproblem(tmp_path):
    values = read(mixed(tmp_path / "a.tif", patchy(), 0.004)).astype(float)
    steps = np.hstack([np.diff(values, axis=axis).reshape(6, -1) for axis in (1, 2)])
    expected = linalg.eigvalsh(np.cov(values.reshape(6, -1)), np.cov(steps) / 2)[::-1]
    result = jobs.components(
        tmp_path / "a.tif", tmp_path / "o.tif", loadings_table=tmp_path / "l.csv", report=tmp_path / "r.html"
    )
    np.testing.assert_allclose(result.eigenvalues, expected, rtol=1e-4)
    np.testing.assert_allclose(read(tmp_path / "o.tif").var(axis=(1, 2)), expected, rtol=1e-3)
    assert len(rows(tmp_path / "l.csv")) == 36


def test_components_of_a_series_plot_against_time(sahel, tmp_path):
    result = jobs.components(sahel[1], tmp_path / "o.tif", method="pca", count=3, report=tmp_path / "r.html")
    np.testing.assert_allclose(
        result.eigenvalues[:5], np.linalg.eigvalsh(np.cov(sahel[0].reshape(192, -1)))[:-6:-1], rtol=1e-6
    )
    assert "Loading by Year" in text(tmp_path / "r.html") and len(read(tmp_path / "o.tif")) == 3

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from landchange.core.methods.monitoring import recursive_residuals
from landchange.core.methods.polylines import Track, along, fit_jointly
from landchange.core.methods.segmentation import f_test
from scipy import stats


@given(st.integers(1, 6), st.integers(16, 40), st.floats(0.01, 0.99))
def test_the_f_test_equals_scipys(segments, count, unexplained):
    left = count - 2 * segments - 1
    expected = stats.f.sf((1 - unexplained) / (2 * segments) / (unexplained / left), 2 * segments, left)
    assert f_test(*(np.array([value]) for value in (unexplained, segments, count)))[0] == pytest.approx(expected)


@given(st.integers(0, 999))
def test_a_joint_fit_equals_least_squares(seed):
    rng = np.random.default_rng(seed)
    x, y = np.cumsum(rng.integers(1, 4, 15)).astype(float), rng.random((15, 1))
    corners = np.array([0, *np.sort(rng.choice(np.arange(1, 14), 3, replace=False)), 14])
    basis = np.array([np.interp(x, x[corners], own) for own in np.eye(5)]).T
    repeated = np.append(corners, 14)[:, None]
    fitted = along(x, x[repeated], fit_jointly(Track.of(x, y), repeated))
    np.testing.assert_allclose(fitted, basis @ np.linalg.lstsq(basis, y, rcond=None)[0], atol=1e-5)


@given(st.integers(0, 999))
def test_recursive_residuals_add_up_to_the_ordinary_ones(seed):
    rng = np.random.default_rng(seed)
    design, y, used = rng.normal(size=(40, 5)), rng.normal(size=(40, 1)), rng.random((40, 1)) < 0.7
    ordinary = np.linalg.lstsq(design[used[:, 0]], y[used[:, 0]], rcond=None)[1][0]
    assert (recursive_residuals(design, y, used) ** 2).sum() == pytest.approx(ordinary)

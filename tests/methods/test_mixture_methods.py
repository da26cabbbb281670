import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from landchange.core.methods import terrain
from landchange.core.methods.components import minimum_noise_fraction, principal_components
from landchange.core.methods.statistics import Scatter
from landchange.core.methods.unmixing import Unmixer, fraction_index, independence
from scipy import linalg, optimize


def problem(count, seed):
    rng = np.random.default_rng(seed)
    endmembers = rng.random((count, 6)) * 0.6
    assume(independence(endmembers, "none") > 0.02)
    return rng, endmembers


@given(st.integers(2, 6), st.integers(0, 999), st.sampled_from(["full", "sum_to_one", "none"]))
def test_exact_mixtures_come_back(count, seed, constraint):
    rng, endmembers = problem(count, seed)
    fractions = np.hstack([rng.dirichlet(np.full(count, 0.3), 50).T, np.eye(count)])
    found = Unmixer(endmembers, constraint).fractions((endmembers.T @ fractions).astype(np.float32))
    np.testing.assert_allclose(found, fractions, atol=1e-5)


@given(st.integers(2, 6), st.integers(0, 999))
def test_full_constraint_is_the_optimum_of_an_independent_solver(count, seed):
    rng, endmembers = problem(count, seed)
    pixels = rng.random((6, 25)) - 0.2
    heavy = np.vstack([endmembers.T, np.full(count, 1e4)])
    expected = np.array([optimize.nnls(heavy, np.append(pixel, 1e4))[0] for pixel in pixels.T]).T
    np.testing.assert_allclose(Unmixer(endmembers).fractions(pixels), expected, atol=1e-5)


def test_rmse_and_nodata_by_hand():
    unmixer, pixels = Unmixer(np.array([[0.0, 0], [1, 0]])), np.array([[2, np.nan], [1, 0]])
    fractions = unmixer.fractions(pixels)
    np.testing.assert_allclose(fractions, [[0, np.nan], [1, np.nan]], atol=1e-12)
    np.testing.assert_allclose(unmixer.rmse(pixels, fractions), [1, np.nan])


@pytest.mark.parametrize(
    ("name", "expected", "floored"),
    [
        ("RSO", (6, 10), [False, True]),
        ("RSH", (2, 1), [False, False]),
        ("VSO", (5 / 7, 1), [False, False]),
        ("VSH", (1 / 3, 0), [False, False]),
        ("NMF", (0.8, 1), [False, False]),
    ],
)
def test_fraction_indices_by_hand(name, expected, floored):
    values, flags = fraction_index(name, np.array([[0.6, 0.5], [0.3, 0.5], [0.1, 0]]), 0.05)
    assert values == pytest.approx(expected) and flags.tolist() == floored


def test_components_solve_their_eigenproblems():
    rng = np.random.default_rng(0)
    pixels, steps = (rng.random((4, 4)) @ rng.normal(size=(4, 500)) for _ in range(2))
    pca = principal_components(Scatter.of(pixels))
    np.testing.assert_allclose(pca.eigenvalues, linalg.eigvalsh(np.cov(pixels))[::-1])
    np.testing.assert_allclose(pca.loadings, np.corrcoef(pca.scores(pixels), pixels)[:4, 4:], atol=1e-9)
    mnf = minimum_noise_fraction(Scatter.of(pixels), Scatter.of(steps))
    np.testing.assert_allclose(mnf.eigenvalues, linalg.eigvalsh(np.cov(pixels), np.cov(steps) / 2)[::-1])
    np.testing.assert_allclose(np.cov(mnf.scores(pixels)), np.diag(mnf.eigenvalues), atol=1e-6)


def test_illumination_by_hand():
    # A slope of 45 degrees that faces south, under a southern sun 30 degrees high, is struck 15 degrees off its normal.
    lit = terrain.illumination(np.zeros(2), np.array([1.0, 0]), azimuth=180, elevation=30)
    np.testing.assert_allclose(lit, [np.cos(np.radians(15)), 0.5])


def test_a_plane_keeps_its_gradient_at_the_edge():
    rows, columns = np.mgrid[:4, :5]
    per_column, per_row = terrain.pixel_gradients(np.pad(2.0 * columns - 3 * rows, 1, constant_values=np.nan))
    assert (per_column == 2).all() and (per_row == -3).all()


def test_c_correction_flattens_a_linear_response():
    cos_i = np.linspace(-0.1, 1, 12)
    band = 0.06 + 0.2 * cos_i
    c = terrain.c_parameter(Scatter.of(np.array([cos_i, band])))
    assert c == pytest.approx(0.3)
    np.testing.assert_allclose(terrain.c_correct(band, cos_i, c, 30), 0.16)
    assert np.isnan(terrain.c_correct(band, cos_i - 2, c, 30)).all()
    assert terrain.c_parameter(Scatter.of(np.array([cos_i, -band]))) == np.inf

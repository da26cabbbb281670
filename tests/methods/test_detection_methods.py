import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from landchange.core.methods import regions
from landchange.core.methods.irmad import fit_irmad
from landchange.core.methods.neighbourhood import pool_evidence, smooth
from landchange.core.methods.normalization import match_invariant
from landchange.core.methods.statistics import Moments, Scatter, chi_square_tail
from landchange.core.methods.thresholds import automatic_threshold, kittler, otsu
from scipy import linalg, ndimage, stats

masks = arrays(bool, st.tuples(st.integers(1, 14), st.integers(1, 14)), elements=st.booleans(), fill=st.nothing())


@given(arrays(np.float64, (2, 30), elements=st.floats(-1e3, 1e3)), st.integers(0, 30))
def test_statistics_add_up_over_any_split(values, cut):
    moments = Moments.of(values[0, :cut]) + Moments.of(values[0, cut:])
    assert (moments.mean, moments.sd) == pytest.approx((values[0].mean(), values[0].std()), abs=1e-9)
    padded = [np.hstack([part, [[np.nan], [0]]]) for part in (values[:, :cut], values[:, cut:])]
    np.testing.assert_allclose((Scatter.of(padded[0]) + Scatter.of(padded[1])).covariance, np.cov(values), atol=1e-6)


@pytest.mark.parametrize("degrees", [1, 2, 3, 6, 7, 13])
def test_chi_square_tail_equals_scipys(degrees):
    values = np.array([0, 0.01, 1, 5, 20, 80, 1e9])
    np.testing.assert_allclose(chi_square_tail(values, degrees), stats.chi2.sf(values, degrees), rtol=1e-6)


def two_dates(changed=0):
    rng = np.random.default_rng(1)
    before = rng.random((4, 4)) @ rng.normal(size=(4, 20_000)) * 20 + 100
    after = (before + rng.normal(0, 0.3, before.shape) - 7) / 1.25
    after[:, :changed] += rng.normal(0, 25, (4, changed))
    return before, after


def test_plain_mad_has_the_canonical_correlations_of_the_eigenproblem():
    before, after = two_dates(5000)
    joint = np.cov(np.vstack([before, after]))
    squared = linalg.eigh(joint[:4, 4:] @ np.linalg.solve(joint[4:, 4:], joint[4:, :4]), joint[:4, :4])[0]
    fit = fit_irmad(before, after, iterations=1)
    np.testing.assert_allclose(fit.correlations, np.sqrt(squared), rtol=1e-8)
    variates = fit.variates(np.vstack([before, after]))
    np.testing.assert_allclose(np.cov(variates, bias=True), np.diag(2 * (1 - np.sqrt(squared))), atol=1e-8)


def test_normalisation_finds_gain_and_offset_under_a_third_of_change():
    before, after = two_dates(6500)
    chi_square = fit_irmad(before, after).chi_square(np.vstack([before, after]))
    fits = match_invariant(before, after, chi_square)
    np.testing.assert_allclose(fits.gains, 1.25, atol=0.005)
    np.testing.assert_allclose(fits.offsets, 7, atol=0.4)


def test_constant_and_duplicate_bands_change_nothing():
    before, after = two_dates(2000)
    padded = [np.vstack([date, date[:1], np.full((1, date.shape[1]), 9.0)]) for date in (before, after)]
    plain = fit_irmad(before, after).chi_square(np.vstack([before, after]))
    np.testing.assert_allclose(fit_irmad(*padded).chi_square(np.vstack(padded)), plain, rtol=1e-3)


def mixture(share, distance, spread):
    scores = [stats.norm.ppf((np.arange(n) + 0.5) / n) for n in (round(1e5 * (1 - share)), round(1e5 * share))]
    return np.concatenate([scores[0], distance + spread * scores[1]])


def test_otsu_parts_equal_classes_in_the_middle():
    assert otsu(mixture(0.5, 6, 1)) == pytest.approx(3, abs=0.05)


def test_kittler_finds_the_point_of_least_error():
    # 0.95 N(x; 0, 1) = 0.05 N(x; 10, 2) solves to x = 4.025.
    assert kittler(mixture(0.05, 10, 2)) == pytest.approx(4.025, abs=0.1)


@pytest.mark.parametrize("method", [otsu, kittler])
def test_a_few_extreme_pixels_do_not_move_the_threshold(method):
    values = mixture(0.2, 6, 1)
    assert method(np.append(values, [1e9] * 50 + [-1e6, np.inf])) == pytest.approx(method(values), abs=0.05)


@pytest.mark.parametrize("method", ["otsu", "kittler"])
@pytest.mark.parametrize("spreads", [[1], [1, 1], [1, 0.3, 0.1], [1] * 6])
@pytest.mark.parametrize("radius", [0, 1])
def test_noise_alone_is_not_split(method, spreads, radius):
    noise = np.random.default_rng(2).normal(size=(len(spreads), 200, 200)) * np.array(spreads)[:, None, None]
    length = np.linalg.norm(noise, axis=0)
    values = pool_evidence(length, radius, float(np.median(length))).ravel()
    threshold, is_split = automatic_threshold(values, method)
    assert not is_split and np.mean(values > threshold) < 0.002


@pytest.mark.parametrize("share", [0.002, 0.02, 0.3, 0.7, 0.97])
def test_real_change_is_found_at_any_share(share):
    values = mixture(share, 12, 1.5)
    assert np.mean(values > automatic_threshold(values)[0]) == pytest.approx(share, rel=0.05)


def test_constant_values_have_nothing_above_the_threshold():
    assert automatic_threshold(np.full(100, 3.0)) == (3.0, False)


def test_smoothing_is_the_mean_of_the_valid_neighbours():
    values = np.random.default_rng(0).random((9, 9))
    np.testing.assert_allclose(smooth(values, 2), ndimage.uniform_filter(values, 5)[2:-2, 2:-2])
    holed = np.array([[1, np.nan, 3, 0], [np.nan, 5, np.nan, 0], [1, 1, 1, 0]])
    np.testing.assert_array_equal(smooth(holed, 1), [[2, np.nan]])


def test_strong_change_grows_no_halo():
    values = np.ones((9, 9))
    values[3:6, 3:6] = 50
    assert (pool_evidence(values, 1, 1.0) > 2).sum() == 9


def in_strips(mask, rows):
    for top in range(0, len(mask), rows):
        runs, owners = regions.label_runs(mask[top : top + rows], top)
        yield top + rows - 1, regions.Regions(runs, owners, np.bincount(owners, runs[2] - runs[1])[:, None])


@given(masks, st.integers(1, 5))
def test_regions_joined_across_strips_equal_scipys(mask, rows):
    found = [size for batch in regions.join_strips(in_strips(mask, rows)) for size in batch.totals[:, 0]]
    assert sorted(found) == sorted(np.bincount(ndimage.label(mask)[0].ravel())[1:])


@given(masks)
def test_outlines_enclose_their_regions_and_never_touch_themselves(mask):
    ((_, whole),) = in_strips(mask, len(mask))
    if not mask.any():
        return
    corners, sizes, owners = regions.outlines(whole)
    rings = np.split(corners, np.cumsum(sizes)[:-1], axis=1)
    areas = np.array([(x[1:] @ y[:-1] - x[:-1] @ y[1:]) / 2 for x, y in rings])
    np.testing.assert_array_equal(np.bincount(owners, areas), whole.totals[:, 0])
    np.testing.assert_array_equal(areas > 0, np.diff(owners, prepend=-1) > 0)
    assert all(len(set(zip(*ring))) == ring.shape[1] - 1 for ring in rings)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from landchange.core.methods import change_vectors as vectors
from landchange.core.methods.coefficients import COEFFICIENT_SETS, SIX_BANDS
from landchange.core.methods.composites import colour_composite, nine_classes, to_bytes
from landchange.core.methods.indices import INDICES, spectral_index
from landchange.core.methods.linear import first_largest, mix
from landchange.core.methods.tasseled_cap import automatic_set, tasseled_cap

FOREST = np.array([0.03, 0.05, 0.03, 0.35, 0.15, 0.06])
floats = st.floats(-1, 1, width=32, allow_subnormal=False)


@pytest.mark.parametrize(
    ("name", "by_hand"),
    {
        "NDVI": 0.32 / 0.38, "NDMI": 0.4, "BI": -0.2 / 0.56, "EVI": 0.8 / 1.305, "MSAVI": (1.7 - 0.33**0.5) / 2,
        "NBR": 0.29 / 0.41, "NBR2": 0.09 / 0.21, "SAVI": 0.48 / 0.88, "NDBI": -0.4, "MNDWI": -0.5,
        "NDWI_MCFEETERS": -0.75,
    }.items(),
)  # fmt: skip
def test_indices_by_hand(name, by_hand):
    assert spectral_index(name, dict(zip(SIX_BANDS, FOREST[:, None]))) == pytest.approx(by_hand)


def test_unsigned_integers_do_not_wrap_and_water_is_negative():
    bands = {"red": np.array([3000, 0], np.uint16), "nir": np.array([1000, 0], np.uint16)}
    np.testing.assert_array_equal(spectral_index("NDVI", bands), [-0.5, np.nan])


def test_there_is_no_bare_ndwi():
    assert "NDWI" not in INDICES


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "crist1985": (0.3051, 0.2355, -0.0626), "huang2002": (0.3299, 0.1830, -0.1024),
        "baig2014": (0.3206, 0.2185, 0.0094), "zhai2022_sr6": (0.2958, 0.2540, -0.0278),
        "shi2019_6": (0.3394, 0.1737, -0.0866),
    }.items(),
)  # fmt: skip
def test_tasseled_cap_of_a_forest(name, expected):
    assert tasseled_cap(FOREST[:, None], name).ravel() == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize("name", sorted(set(COEFFICIENT_SETS) - {"kauth1976", "crist1984", "crist1986", "lobser2007"}))
def test_sets_are_orthonormal(name):
    rows = np.array(COEFFICIENT_SETS[name].rows)
    np.testing.assert_allclose(rows @ rows.T, np.eye(3), atol=3e-4)


@pytest.mark.parametrize(
    ("scenes", "expected"),
    [
        ([("oli", "sr", "")] * 2, "crist1985"),
        ([("oli", "toa", ""), ("etm", "toa", "")], "crist1985"),
        ([("oli", "toa", "")] * 2, "baig2014"),
        ([("msi", "toa", "")], "shi2019_6"),
        ([("tm", "dn", "Landsat 5")], "crist1986"),
        ([("mss", "toa", ""), ("mss123", "toa", "")], "kauth1976"),
    ],
)
def test_one_set_serves_all_dates(scenes, expected):
    assert automatic_set(scenes)[0] == expected


def test_sector_codes_and_angles_by_hand():
    moves = np.array([[1.0, -1, 0, 1], [-1, 1, 0, 1], [-1, 1, 0, 1]])
    assert vectors.sector_codes(moves).tolist() == [5, 4, 1, 8]
    plane = np.array([[1.0, 0, -1, 0, 0, 1], [0, 2, 0, -1, 0, -1e-30]])
    np.testing.assert_array_equal(vectors.direction(plane)[0], [0, 90, 180, 270, np.nan, 0])
    np.testing.assert_allclose(vectors.direction(np.array([[3.0], [0], [-4]])).ravel(), [0.6, 0, -0.8])


@given(arrays(np.float32, (3, 20), elements=floats.filter(bool)))
def test_swapping_the_dates_mirrors_the_sector_and_keeps_the_magnitude(moves):
    assert (vectors.sector_codes(moves) + vectors.sector_codes(-moves) == 9).all()
    np.testing.assert_array_equal(vectors.magnitude(moves), vectors.magnitude(-moves))


def test_a_value_on_a_break_is_not_above_it():
    values = np.array([0.1, 0.11, 0.2, 0.3, np.nan], np.float32)
    assert vectors.levels(values, [0.1, 0.2]).tolist() == [0, 1, 1, 2, 255]
    assert vectors.signed_levels(values * np.float32([1, -1, 1, 1, 1]), [0.1, 0.2]).tolist() == [0, 1, 3, 4, 255]


def test_wild_index_values_do_not_set_the_range():
    assert vectors.plausible_range(np.array([-40, -0.25, 0.5, 7, np.nan])) == (-0.25, 0.5)


@given(arrays(np.float32, 30, elements=floats))
def test_equal_dates_are_exactly_grey(values):
    stretched = to_bytes(values, -0.3, 0.8)
    red, green, blue, valid = colour_composite([stretched, stretched], "121", np.ones(30, bool))
    assert (red == green).all() and (green == blue).all() and (valid == 255).all()


def test_nine_classes_of_the_studys_values():
    before, after = np.repeat([0.1, 0.3, 0.8], 3), np.tile([0.1, 0.3, 0.8], 3)
    assert nine_classes(before, after, (0.2, 0.55)).tolist() == list(range(1, 10))


@given(st.integers(1, 5000), st.integers(0, 99))
def test_mix_is_the_matrix_product_wherever_the_block_ends(count, seed):
    rng = np.random.default_rng(seed)
    matrix, bands = rng.random((3, 6)), rng.random((6, count), np.float32)
    mixed = mix(matrix, bands)
    np.testing.assert_allclose(mixed, matrix @ bands, rtol=1e-5)
    np.testing.assert_array_equal(mixed[:, count // 2 :], mix(matrix, bands[:, count // 2 :]))
    np.testing.assert_array_equal(first_largest(bands), bands.argmax(axis=0))

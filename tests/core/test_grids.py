import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from landchange.core.raster.align import Shifted, on_grid
from landchange.core.raster.areas import pixel_areas
from landchange.core.raster.crs import as_wkt
from landchange.core.raster.files import describe
from landchange.core.raster.grid import Grid, Window
from landchange.core.raster.sampling import sample_pixels, scatter
from landchange.core.raster.sources import FileBands
from landchange.core.run import Run
from osgeo import gdal
from support.files import read, write

windows = st.builds(Window, st.integers(0, 20), st.integers(0, 20), st.integers(1, 30), st.integers(1, 30))


def source_of(path):
    file = describe("INPUT", path)
    return FileBands(file, file.bands)


def total_area(transform, shape, crs):
    grid = Grid(*shape, transform, as_wkt(crs))
    return pixel_areas(grid).at(grid.window).sum()


@given(windows, st.integers(1, 9), st.integers(1, 9), st.integers(1, 12))
def test_pieces_tile_a_window_and_scatter_the_same_pixels(window, width, height, stride):
    def picked(part):
        return {(row + part.y, column + part.x) for row, column in zip(*scatter(part, stride))}

    pieces = list(window.split(width, height))
    assert sum(piece.size for piece in pieces) == window.size
    assert set().union(*map(picked, pieces)) == picked(window)


@given(windows, windows)
def test_overlap_of_shifted_grids_is_the_windows_intersection(first, second):
    whole = Grid(60, 60, (5e5, 30, 0, 4e6, 0, -30), as_wkt("EPSG:32633"))
    shared = first.intersection(second)
    assert whole.crop(first).overlap(whole.crop(second)) == (shared and shared.shifted(-first.x, -first.y))


def test_the_globe_has_its_published_area():
    assert total_area((-180, 1, 0, 90, 0, -1), (360, 180), "EPSG:4326") == pytest.approx(510_065_621.724e2, rel=1e-9)


def test_web_mercator_gives_ground_areas():
    north = [6378137 * np.log(np.tan(np.radians(45 + latitude / 2))) for latitude in (60, 61)]
    mercator = total_area((0, 111319.4908 / 300, 0, north[1], 0, (north[0] - north[1]) / 500), (300, 500), "EPSG:3857")
    assert mercator == pytest.approx(total_area((0, 1, 0, 61, 0, -1), (1, 1), "EPSG:4326"), rel=1e-5)


def test_nearly_true_projections_keep_their_nominal_area():
    assert total_area((2e5, 30, 0, 4e6, 0, -30), (1, 1), "EPSG:32633") == 0.09
    assert total_area((1e6, 100, 0, 2e5, 0, -100), (1, 1), "EPSG:2263") == pytest.approx(0.0929034)  # US feet


def test_whole_pixel_shifts_are_not_resampled(tmp_path):
    source = source_of(write(tmp_path / "a.tif", np.arange(20, dtype=np.uint8).reshape(4, 5)))
    moved = on_grid(source, source.grid.crop(Window(3, -1, 3, 2)))
    assert isinstance(moved, Shifted)
    np.testing.assert_array_equal(moved.read(moved.grid.window)[0], [[np.nan] * 3, [3, 4, np.nan]])


@pytest.mark.parametrize(("method", "agreement"), [("near", 0.999), ("bilinear", 1.0)])
@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:32634", "EPSG:4326"])
def test_resampling_agrees_with_gdals_warper(tmp_path, method, agreement, crs):
    path = write(tmp_path / "a.tif", np.random.default_rng(0).random((90, 80), np.float32))
    size = 0.0002 if crs == "EPSG:4326" else 23
    options = {"dstSRS": crs, "xRes": size, "yRes": size, "errorThreshold": 0, "dstNodata": np.nan}
    gdal.Warp(str(tmp_path / "b.tif"), path, resampleAlg=method, warpOptions=["XSCALE=1", "YSCALE=1"], **options)
    grid, expected = describe("", tmp_path / "b.tif").grid, read(tmp_path / "b.tif")
    aligned = on_grid(source_of(path), grid, nearest=method == "near")
    found, inner = aligned.read(grid.window)[0], (slice(15, -15),) * 2
    assert np.isclose(found[inner], expected[inner], atol=1e-3).mean() >= agreement
    assert (np.isnan(found) == np.isnan(expected)).mean() > 0.999
    np.testing.assert_array_equal(aligned.read(Window(21, 17, 9, 30))[0], found[17:47, 21:30])


def test_finer_pixels_are_averaged_without_their_nodata(tmp_path):
    source = source_of(write(tmp_path / "a.tif", np.array([[1, 3, 0, 0], [5, 0, 0, 8]], np.uint8), nodata=0))
    np.testing.assert_array_equal(on_grid(source, source.grid.coarsened(2)).read(Window(0, 0, 2, 1))[0], [[3, np.nan]])


def test_longitudes_from_0_to_360_meet_those_from_minus_180(tmp_path):
    world = source_of(
        write(
            tmp_path / "a.tif",
            np.tile(np.arange(360, dtype=np.int16), (180, 1)),
            transform=(0, 1, 0, 90, 0, -1),
            crs="EPSG:4326",
        )
    )
    for west, expected in ((-2, [358, 359, 0, 1]), (-20, [340, 341, 342, 343])):
        grid = Grid(4, 1, (west, 1, 0, 15, 0, -1), world.grid.crs)
        assert grid.overlap(world.grid) is not None
        assert on_grid(world, grid, nearest=True).read(grid.window)[0, 0].tolist() == expected


def test_a_sample_finds_the_few_valid_pixels_of_a_large_raster(tmp_path):
    values = np.zeros((1500, 1500), np.uint8)
    values[700:710, 1200:1205] = 1
    source = source_of(write(tmp_path / "a.tif", values, nodata=0, options=["TILED=YES"]))
    assert sample_pixels(source, 1000, Run(), budget=100_000).values.shape == (1, 50)

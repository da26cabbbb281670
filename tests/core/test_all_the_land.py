"""Fill, masks, tiles, coverage and resampling: nothing is dropped or invented without a word."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from landchange.core import jobs
from landchange.core.jobs import Extent, Features, SceneInput
from landchange.core.raster.align import on_grid
from landchange.core.raster.files import describe
from landchange.core.raster.grid import Window
from landchange.core.raster.sources import FileBands
from osgeo import gdal, ogr
from support.files import FOREST, box, features, read, rows, stack, uniform, write

from scripts.geotiff import ORIGIN
from scripts.landscape import smooth_field

MONTHS = [f"{2010 + n // 12}-{n % 12 + 1:02}-01" for n in range(96)]
FALLING = (6000 - 200 * (np.arange(96) // 12))[:, None, None] * np.ones((2, 3), np.int16)
WORLD = {"transform": (0, 1, 0, 90, 0, -1), "crs": "EPSG:4326"}


def east_by(pixels):
    return (ORIGIN[0] + 30 * pixels, *ORIGIN[1:])


def slope(value, tmp_path, **settings):
    result = jobs.seriestrend(value, slope=tmp_path / "slope.tif", **settings)
    return read(tmp_path / "slope.tif"), result.warnings


@pytest.mark.parametrize(("fill", "settings"), [(-3000, {}), (-3000, {"scale": 1e-4}), (0, {}), (77, {"nodata": 77})])
def test_untagged_fill_in_a_series_is_no_trend(tmp_path, fill, settings):
    values = FALLING.astype(np.int16)
    values[1:60:2] = fill
    found, warnings = slope(write(tmp_path / "a.tif", values, MONTHS), tmp_path, **settings)
    assert found == pytest.approx(-0.24, abs=0.005) and len(warnings) == (fill == 0)


def test_a_series_folder_takes_its_variable_quality_and_tiles_and_each_files_scale(tmp_path):
    folder = tmp_path / "in [2]"
    for n, day in enumerate(MONTHS):
        for tile, place in (("h18v04", ORIGIN), ("h19v04", east_by(3))):
            is_cloudy, name = n % 2 and n < 60, f"MOD13A3.{day}.{tile}.{{}}.tif"
            ndvi = FALLING[n] * 0 + 500 if is_cloudy else FALLING[n]
            write(folder / name.format("NDVI"), ndvi.astype("i2") if n % 3 else np.float32(ndvi / 1e4), transform=place)
            write(folder / name.format("pixel_reliability"), np.full((2, 3), 3 * is_cloudy, "u1"), transform=place)
        write(folder / name.format("EVI"), np.full((2, 3), 9000, "i2"), transform=place)
    (folder / (name.format("NDVI") + ".aux.xml")).write_text("<PAMDataset/>")
    for given_as in (folder, f"{folder}/*ndvi*"):
        found, warnings = slope(given_as, tmp_path)
        assert found.shape == (2, 6) and found == pytest.approx(-0.24, abs=0.005) and not warnings
    assert slope(folder, tmp_path, variable="evi", quality="none")[0] == pytest.approx(0)


def test_a_valid_range_may_be_in_scaled_units(tmp_path):
    path = tmp_path / "a.nc"
    dataset = gdal.Open(write(tmp_path / "a.tif", np.array([[6000, -2500, 12000]], np.int16)), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(1e-4)
    dataset.GetRasterBand(1).SetMetadata({"valid_min": "-0.2", "valid_max": "1.0"})
    gdal.Translate(str(path), dataset, format="netCDF")
    file = describe("INPUT", path)
    np.testing.assert_allclose(FileBands(file, file.bands).read(file.grid.window)[0, 0], [0.6, np.nan, np.nan], 1e-6)


def test_ready_made_indices_follow_the_rule_of_series(tmp_path):
    before = write(tmp_path / "a.tif", np.array([[6000, 7000, -3000]], np.int16))
    after = write(tmp_path / "b.tif", np.array([[0.6, 0.5, 0.6]], np.float32))
    jobs.difference(before, after, output=tmp_path / "o.tif")
    np.testing.assert_allclose(read(tmp_path / "o.tif"), [[0, -0.2, np.nan]], atol=1e-6)


def test_untagged_fill_in_a_scene(tmp_path):
    for fill, is_masked in ((-9999, True), (0, False)):
        values = uniform(FOREST)
        values[:, 0] = fill
        result = jobs.indices(stack(tmp_path / "a.tif", values), tmp_path / "o.tif", indices="EVI")
        assert np.isnan(read(tmp_path / "o.tif")[0]).all() if is_masked else "NODATA=0" in result.warnings[0]


def test_a_mask_for_each_band_and_nodata_values(tmp_path):
    dataset = gdal.Open(write(tmp_path / "a.tif", np.array([[[9, 255]], [[9, 255]]], np.uint8)), gdal.GA_Update)
    dataset.SetMetadataItem("NODATA_VALUES", "255 255")
    dataset = gdal.Open(write(tmp_path / "b.tif", np.ones((2, 1, 2), np.uint8)), gdal.GA_Update)
    for number, mask in ((1, [255, 255]), (2, [0, 255])):
        dataset.GetRasterBand(number).CreateMaskBand(0)
        dataset.GetRasterBand(number).GetMaskBand().WriteRaster(0, 0, 2, 1, bytes(mask))
    del dataset
    for name, expected in (("a.tif", [[0, 1], [0, 1]]), ("b.tif", [[0, 0], [1, 0]])):
        file = describe("INPUT", tmp_path / name)
        assert np.isnan(FileBands(file, file.bands).read(file.grid.window))[:, 0].tolist() == expected


def test_tiles_of_one_date_keep_their_own_offsets(tmp_path):
    for tile, baseline, offset, place in (("TWK", "0301", 0, ORIGIN), ("TXK", "0509", 1000, east_by(8))):
        folder = tmp_path / "in" / f"S2A_MSIL2A_20210821T101941_N{baseline}_R065_T33{tile}_20210821T141825.SAFE"
        for band, value in (("B04", 400 + offset), ("B08", 2800 + offset), ("SCL", 4)):
            write(folder / f"T33{tile}_20210821T101941_{band}_10m.tif", np.full((4, 10), value, "u2"), transform=place)
    assert not jobs.indices(tmp_path / "in", tmp_path / "o.tif").warnings
    np.testing.assert_allclose(read(tmp_path / "o.tif"), np.full((4, 18), 0.75), atol=1e-6)


def test_a_split_export_is_joined_and_one_part_alone_is_warned_of(tmp_path):
    parts = [stack(tmp_path / f"in/x-0000000000-{n:010}.tif", uniform(FOREST), transform=east_by(n)) for n in (0, 5)]
    for given_as in (tmp_path / "in", f"{tmp_path}/in/x-*.tif", parts):
        jobs.indices(SceneInput(given_as), tmp_path / "o.tif")
        assert read(tmp_path / "o.tif").shape == (4, 10)
    assert "one of 2 parts" in jobs.indices(parts[0], tmp_path / "o.tif").warnings[0]


def test_tiles_of_a_dem(tmp_path):
    heights = 40 * smooth_field(np.random.default_rng(0), (40, 60), 10).astype(np.float32)
    scene = stack(tmp_path / "a.tif", uniform(FOREST, (40, 60)))
    for n in (0, 30):
        write(tmp_path / "dem" / f"{n}.tif", heights[:, n : n + 30], transform=east_by(n))
    for name, dem in (("whole", write(tmp_path / "dem.tif", heights)), ("tiles", tmp_path / "dem")):
        jobs.topocorrect(scene, dem, None, sun_azimuth=150, sun_elevation=40, illumination=tmp_path / f"{name}.tif")
    np.testing.assert_array_equal(read(tmp_path / "whole.tif"), read(tmp_path / "tiles.tif"))


def test_land_that_was_asked_for_and_not_seen_is_counted(tmp_path):
    values = np.ones((40, 40), np.uint8)
    values[:10] = 0
    maps, district = [write(tmp_path / "a.tif", values, nodata=0)] * 2, features([box(0, 0, 120, 40)], ["east"])
    result = jobs.fromto(*maps, mask=district, zones=district, table=tmp_path / "t.csv")
    assert "432 ha of MASK, 108 ha (25 %) were seen: 288 ha lie outside the data, and 36 ha are" in result.warnings[0]
    assert float(rows(tmp_path / "t.csv")[0]["zone_seen_percent"]) == pytest.approx(25)
    extent = Extent(ORIGIN[0], ORIGIN[3] - 1200, ORIGIN[0] + 2400, ORIGIN[3])
    assert "288 ha of EXTENT" in jobs.fromto(*maps, extent=extent).warnings[0]


def test_polygons_and_extents_wrap_round_in_longitude(tmp_path):
    world = write(tmp_path / "a.tif", np.ones((180, 360), np.uint8), **WORLD)
    ring = bytes(ogr.CreateGeometryFromWkt("POLYGON((-10 0,10 0,10 5,-10 5,-10 0))").ExportToWkb())
    for area in ({"mask": Features([ring], crs="EPSG:4326")}, {"extent": Extent(-10, 0, 10, 5)}):
        result = jobs.fromto(world, world, **area)
        assert result.pixels.sum() == 100 and not result.warnings
    fiji = bytes(ogr.CreateGeometryFromWkt("POLYGON((5e5 8e6,11e5 8e6,11e5 83e5,5e5 83e5,5e5 8e6))").ExportToWkb())
    world = write(tmp_path / "b.tif", np.ones((180, 360), np.uint8), transform=(-180, 1, 0, 90, 0, -1), crs="EPSG:4326")
    assert 12 <= jobs.fromto(world, world, mask=Features([fiji], crs="EPSG:32760")).pixels.sum() <= 18


def warped(folder, path, nearest=False, **options):
    """Ours and GDAL's."""
    gdal.Warp(str(folder / "warped.tif"), path, errorThreshold=0, dstNodata=np.nan, **options)
    grid, file = describe("", folder / "warped.tif").grid, describe("", path)
    aligned = on_grid(FileBands(file, file.bands), grid, nearest)
    ours = aligned.read(grid.window)[0]
    np.testing.assert_array_equal(aligned.read(Window(1, 2, 2, 2))[0], ours[2:4, 1:3])
    return ours, read(folder / "warped.tif")


@settings(max_examples=25, deadline=None)
@given(st.floats(1.1, 14), st.floats(0, 1), st.floats(0, 1))
def test_a_finer_date_is_gdalwarps_average_at_any_ratio_and_phase(tmp_path_factory, ratio, east, south):
    folder, side = tmp_path_factory.mktemp("average"), 30 * ratio
    path = write(folder / "a.tif", np.random.default_rng(0).random((90, 90), np.float32))
    left, top = ORIGIN[0] + 30 * (1 + east), ORIGIN[3] - 30 * (1 + south)
    bounds = (left, top - 6 * side, left + 6 * side, top)
    ours, theirs = warped(folder, path, resampleAlg="average", outputBounds=bounds, width=6, height=6)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


@settings(max_examples=12, deadline=None)
@given(st.floats(1.5, 30), st.sampled_from(["EPSG:32634", "EPSG:3857", "EPSG:3035", "ESRI:54008"]))
def test_a_finer_date_in_another_crs_is_the_mean_of_gdalwarps_points(tmp_path_factory, ratio, crs):
    folder = tmp_path_factory.mktemp("average")
    field = smooth_field(np.random.default_rng(0), (int(14 * ratio),) * 2, ratio).astype(np.float32)
    path = write(folder / "a.tif", field)
    ours, _ = warped(folder, path, dstSRS=crs, xRes=30 * ratio, yRes=30 * ratio)
    grid = describe("", folder / "warped.tif").grid
    (left, right), (top, bottom) = grid.to_map(np.array([0, grid.width]), np.array([0, grid.height]))
    fine = {"outputBounds": (left, bottom, right, top), "width": 24 * grid.width, "height": 24 * grid.height}
    gdal.Warp(str(folder / "fine.tif"), path, dstSRS=crs, dstNodata=np.nan, **fine)
    means = read(folder / "fine.tif").reshape(grid.height, 24, grid.width, 24).mean(axis=(1, 3))
    assert np.nanmean(np.abs(ours - means)) < 0.03


@pytest.mark.parametrize(
    ("crs", "bounds"), [("EPSG:3413", (-2e6, -2e6, 2e6, 2e6)), ("EPSG:32760", (6e5, 79e5, 10e5, 83e5))]
)
def test_no_position_is_interpolated_across_a_seam(tmp_path, crs, bounds):
    zones = np.tile(np.arange(360, dtype=np.float32) // 30, (180, 1))
    path = write(tmp_path / "a.tif", zones, transform=(-180, 1, 0, 90, 0, -1), crs="EPSG:4326")
    whole = ["SOURCE_EXTRA=500", "SAMPLE_GRID=YES"]
    ours, theirs = warped(
        tmp_path, path, True, dstSRS=crs, outputBounds=bounds, width=450, height=450, warpOptions=whole
    )
    assert (ours != theirs).mean() < 0.003 and set(ours[ours != theirs]) <= set(theirs.ravel())

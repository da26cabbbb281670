"""Real products and published figures."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, SceneInput
from landchange.core.scenes.landsat_metadata import read_landsat_metadata
from landchange.core.scenes.sentinel2_metadata import read_sentinel2_metadata
from osgeo import gdal
from scipy import optimize, stats
from support.data import real, real_files
from support.files import band_names, kappa, read

from benchmarks.series_reference import series_distances

STUDY_MONTHS = [0, 1, 2, 3, 5, 6, 7, 8]


def taizhou():
    return real("taizhou/2000TM"), real("taizhou/2003TM")


def imported(tmp_path, pattern, name="o.tif", **settings):
    jobs.importscene(SceneInput(real(pattern), **settings), tmp_path / name)
    return dict(zip(band_names(tmp_path / name), read(tmp_path / name)))


def mtl_number(path, key):
    return float(re.search(rf"{key} = (\S+)", Path(path).read_text(errors="replace"))[1])


def test_taizhou_kappa(tmp_path):
    reference = read(real("taizhou/reference.tif"))
    jobs.cva(*taizhou(), threshold="stddev", breaks=1, sectors=tmp_path / "s.tif")
    assert kappa(read(tmp_path / "s.tif") > 0, reference) >= 0.90
    jobs.changereport(*taizhou(), change=tmp_path / "c.tif")
    expected = kappa(read(tmp_path / "c.tif") > 0, reference)
    assert expected >= 0.96
    assert jobs.accuracy(
        tmp_path / "c.tif", reference=real("taizhou/reference.tif"), change_values="2"
    ).kappa == pytest.approx(expected)


@pytest.mark.parametrize(("noise", "gain", "offset"), [(0, 1, 0), (0, 1.1, 4), (1, 1.2, -6), (3, 0.8, 12), (6, 1.1, 0)])
def test_taizhou_against_itself(tmp_path, noise, gain, offset):
    values = read(taizhou()[0])
    altered = np.clip(np.rint(values * gain + offset + np.random.default_rng(0).normal(0, noise, values.shape)), 0, 255)
    copy = gdal.Translate(str(tmp_path / "b.tif"), taizhou()[0])
    copy.WriteRaster(0, 0, 400, 400, altered.astype(np.uint8).tobytes())
    del copy
    assert jobs.changereport(taizhou()[0], tmp_path / "b.tif").changed_percent < 0.2
    assert jobs.cva(taizhou()[0], tmp_path / "b.tif", threshold="kittler").changed_percent < 1


def test_plum_island_equals_the_published_matrix():
    result = jobs.fromto(real("landcover-plum-island/*1985.tif"), real("landcover-plum-island/*1991.tif"))
    assert result.pixels.tolist() == [[46672, 1926, 415], [0, 37085, 37], [359, 1339, 25730]]


def test_a_band_of_digital_numbers_is_no_class_map():
    with pytest.raises(InputError, match="BEFORE: .*continuous"):
        jobs.fromto(*taizhou())


def test_two_sensors_on_two_grids_with_cloud(tmp_path):
    dates = real("landsat-c2l2-pair-090084/LT05*"), real("landsat-c2l2-pair-090084/LE07*")
    jobs.cva(*dates, sectors=tmp_path / "s.tif")
    sectors, output = read(tmp_path / "s.tif"), gdal.Open(str(tmp_path / "s.tif"))
    x, width, _, y, _, height = output.GetGeoTransform()
    grid = {
        "outputBounds": (x, y + height * sectors.shape[0], x + width * sectors.shape[1], y),
        "width": sectors.shape[1],
        "height": sectors.shape[0],
    }
    for n, folder in enumerate(dates):
        gdal.Warp(str(tmp_path / f"{n}.tif"), str(next(Path(folder).glob("*QA_PIXEL.TIF"))), **grid)
        assert (sectors[read(tmp_path / f"{n}.tif") & 31 > 0] == 255).all()
    assert 0.2 < (sectors != 255).mean() < 0.6


@pytest.mark.parametrize("date", ["20170703", "20190723"])
def test_ndvi_and_msavi_equal_sen2rs(tmp_path, date):
    folder = f"sentinel2-barbellino-pair/S2A2A_{date}*"
    jobs.indices(SceneInput(real(f"{folder}BOA_10.tif"), sensor="msi"), tmp_path / "o.tif", indices="NDVI,MSAVI")
    expected = [read(real(f"{folder}_{name}_10.tif")) / 1e4 for name in ("NDVI", "MSAVI2")]
    np.testing.assert_allclose(read(tmp_path / "o.tif"), expected, atol=1.1e-4)


@pytest.mark.parametrize(
    "pattern",
    [
        *(
            "landsat-c2l2-pair-090084/L*",
            "landsat8-c2l2-008059",
            "landsat-l1-decimated/L*",
            "marburg-l1-pair/**/*MTL.txt",
        ),
        *("sentinel2-l2a-29RKH/*", "sentinel2-l1c-decimated/*", "rstoolbox-lsat"),
    ],
)
def test_every_product_imports_alike_as_geotiff_and_vrt(tmp_path, pattern):
    for path in real_files(pattern):
        for name in ("o.tif", "p.vrt"):
            jobs.importscene(path, tmp_path / name)
        np.testing.assert_allclose(read(tmp_path / "p.vrt"), read(tmp_path / "o.tif"), atol=1e-6, err_msg=path)
        jobs.importscene(SceneInput(path, quality="none"), tmp_path / "o.tif", use_bands="nir")
        assert 0.02 < np.nanmedian(read(tmp_path / "o.tif")) < 0.7


def test_every_metadata_file_is_parsed():
    for path in real_files("metadata/landsat/*"):
        metadata = read_landsat_metadata("INPUT", path)
        assert len(metadata.calibration) >= 4 and metadata.sun
        if "_L2S" in path:
            assert set(metadata.calibration.values()) == {(2.75e-5, -0.2)}
        with pytest.raises(InputError, match=Path(path).name):
            jobs.importscene(path, None)
    for folder in real_files("metadata/sentinel2/*"):
        metadata = read_sentinel2_metadata("INPUT", sorted(map(str, Path(folder).rglob("*.xml")), reverse=True))
        assert metadata.offset("8A") == pytest.approx(-0.1 if re.search("_N0[45]", folder) else 0) and metadata.sun


@pytest.mark.parametrize(
    ("scene", "number"), [("collection1/LC08*", 5), ("collection1/LE07*", 4), ("precollection/LC8/*", 5)]
)
def test_reflectance_by_hand_from_reflectance_keys(tmp_path, scene, number):
    mtl, counts = real(f"marburg-l1-pair/{scene}MTL.txt"), read(real(f"marburg-l1-pair/{scene}_B{number}.TIF"))
    gain, offset = (mtl_number(mtl, f"REFLECTANCE_{key}_BAND_{number}") for key in ("MULT", "ADD"))
    expected = (gain * counts + offset) / math.sin(math.radians(mtl_number(mtl, "SUN_ELEVATION")))
    np.testing.assert_allclose(
        imported(tmp_path, f"marburg-l1-pair/{scene}MTL.txt", quality="none")["nir"], expected, atol=1e-6
    )


def test_reflectance_by_hand_from_radiance(tmp_path):
    radiance = -1.51 + (221 + 1.51) * (read(real("rstoolbox-lsat/*B4.TIF")) - 1.0) / 254
    distance = 1 - 0.01672 * math.cos(math.radians(0.9856 * (227 - 4)))
    expected = math.pi * radiance * distance**2 / 1031 / math.sin(math.radians(49.75588889))
    np.testing.assert_allclose(imported(tmp_path, "rstoolbox-lsat")["nir"], expected, atol=1e-6)


def test_one_acquisition_in_both_collections_agrees(tmp_path):
    first, second = (imported(tmp_path, f"landsat-l1-decimated/LC08*_0{n}_T1", quality="none") for n in (1, 2))
    for name in ("blue", "nir", "swir2"):
        assert abs(np.nanmedian(first[name] - second[name])) < 0.002


def test_november_loses_its_terrain_shading(tmp_path):
    scene = SceneInput(real("landsat-july-nov-dem/nov5.tif"), sensor="etm")
    result = jobs.topocorrect(
        scene, real("landsat-july-nov-dem/dem.tif"), tmp_path / "o.tif", sun_azimuth=159.5, sun_elevation=26.2
    )
    name, _, before, after = result.table.rows[4]
    assert name == "swir1" and before == pytest.approx(0.73, abs=0.015) and abs(after) < 0.1


def polygon_pixels(tmp_path, where):
    canvas = gdal.Translate(str(tmp_path / "burnt.tif"), real("rstoolbox-lsat/*B1.TIF"), scaleParams=[[0, 255, 0, 0]])
    gdal.Rasterize(canvas, real("rstoolbox-lsat/*.gpkg"), burnValues=[1], where=where)
    del canvas
    return read(tmp_path / "burnt.tif") == 1


def test_automatic_endmembers_and_the_constrained_optimum(tmp_path):
    scene = real("rstoolbox-lsat")
    members = jobs.endmembers(scene, tmp_path / "e.csv").table
    jobs.unmix(scene, tmp_path / "e.csv", tmp_path / "f.tif")
    fractions, classes = read(tmp_path / "f.tif"), ["forest", "water", "cleared", "fallen_dry"]
    means = np.array([fractions[:, polygon_pixels(tmp_path, f"class='{name}'")].mean(axis=1) for name in classes])
    assert means.argmax(axis=0).tolist() == [0, 1, 2]
    pixels = np.array(list(imported(tmp_path, "rstoolbox-lsat").values())).reshape(6, -1)[:, ::97]
    heavy = np.vstack([np.array([row[1:] for row in members.rows]).T, np.full(3, 1e3)])
    expected = np.array([optimize.nnls(heavy, np.append(pixel, 1e3))[0] for pixel in pixels.T]).T
    np.testing.assert_allclose(fractions.reshape(3, -1)[:, ::97], expected, atol=1e-4)


def test_unmasked_cloud_is_no_endmember():
    table = jobs.endmembers(SceneInput(real("landsat-july-nov-dem/july4.tif"), sensor="etm")).table
    blue, red, nir = (np.array(table.column(name)) for name in ("blue", "red", "nir"))
    assert blue[0] < 80 and nir[0] > 3 * red[0] and red[2] > nir[2] * 0.8  # forest has 72 in blue, and cloud over 110


def test_classification_equals_a_quadratic_discriminant_and_holds_out_well(tmp_path):
    scene, polygons = real("rstoolbox-lsat"), real("rstoolbox-lsat/*.gpkg")
    result = jobs.classify(scene, polygons, "class", tmp_path / "c.tif")
    values = np.array(list(imported(tmp_path, "rstoolbox-lsat").values()), float)
    samples = [values[:, polygon_pixels(tmp_path, f"class='{entry.label}'")] for entry in result.classes]
    scores = [stats.multivariate_normal(own.mean(axis=1), np.cov(own)).logpdf(values.T).T for own in samples]
    expected = np.array([entry.value for entry in result.classes])[np.argmax(scores, axis=0)]
    assert (read(tmp_path / "c.tif") == expected).mean() >= 0.999
    for half in (0, 1):
        gdal.VectorTranslate(str(tmp_path / f"{half}.gpkg"), polygons, where=f"fid % 2 = {half}")
    jobs.classify(scene, tmp_path / "1.gpkg", "class", tmp_path / "c.tif")
    held_out = jobs.accuracy(tmp_path / "c.tif", samples=tmp_path / "0.gpkg", field="class")
    print(f"Held out: {held_out.samples_used} pixels, {held_out.overall_accuracy:.4f}, kappa {held_out.kappa:.4f}")
    assert held_out.overall_accuracy > 0.97


def monthly_years(pattern):
    """As (years, 12, rows, columns), with the settings that date the file."""
    values = read(real(pattern)).astype(float)
    if "3g" in pattern:
        return values[12:].reshape(-1, 12, 2, *values.shape[1:]).max(axis=2), {
            "start": "1981-07-01",
            "step": "half-month",
        }
    if "modis" in pattern:
        months = np.array([name[1:8] for name in band_names(real(pattern))])
        return np.array(
            [[values[months == f"{y}.{m:02}"].max(axis=0) for m in range(1, 13)] for y in range(2001, 2012)]
        ) / 1e4, {}
    return values.reshape(-1, 12, *values.shape[1:]), {}


@pytest.mark.parametrize(
    "pattern", ["ndvi-gimms/kili3g*", "ndvi-gimms/bale3g*", "ndvi-gimms/ndvimap.tif", "ndvi-modis-somalia/*.tif"]
)
def test_series_equal_scipys(tmp_path, pattern):
    years, dating = monthly_years(pattern)
    months = [4, 5, 6, 7, 8] if "ndvimap" in pattern else STUDY_MONTHS  # Alaska's winters are blank
    jobs.seriescva(real(pattern), months=[month + 1 for month in months], magnitude=tmp_path / "m.tif", **dating)
    expected = series_distances(years[:, months])
    known = np.isfinite(expected)
    assert known.mean() > 0.5
    np.testing.assert_allclose(read(tmp_path / "m.tif")[known], expected[known], atol=1e-5)
    files = {name: tmp_path / f"{name}.tif" for name in ("slope", "tau", "p_value")}
    jobs.seriestrend(real(pattern), months=[month + 1 for month in months], **dating, **files)
    found, totals = np.array([read(path) for path in files.values()]), years[:, months].sum(axis=1).astype(np.float32)
    for row, column in np.argwhere(known[0])[::3]:
        total = totals[:, row, column]
        expected = stats.theilslopes(total)[0], *stats.kendalltau(np.arange(len(total)), total)
        assert found[:, row, column] == pytest.approx(expected, abs=1e-5)

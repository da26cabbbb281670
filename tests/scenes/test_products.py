"""Products as people download them, all simulated."""

import datetime
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, RasterInput, SceneInput
from landchange.core.scenes.opening import open_scene
from landchange.core.steps import unpacking
from osgeo import gdal
from support.files import FOREST, logged, read, stack, uniform, write
from support.products import COARSE, FOREST_DN, sentinel2

from scripts.landscape import BANDS, CLEAR, CLOUD, write_product


def pixels(value, names=("red", "nir"), **settings):
    scene = open_scene("INPUT", SceneInput(value, **settings))
    return scene.source(names).read(scene.grid.window)


def first_pixel(value, names=("red", "nir"), **settings):
    return pytest.approx(pixels(value, names, **settings)[:, 0, 0], abs=2e-5)


@pytest.fixture
def product(tmp_path):
    return write_product(tmp_path / "scene", FOREST_DN, "20200615")


def member(folder, pattern):
    return next(Path(folder).glob(pattern))


@pytest.mark.parametrize("form", ["folder", "*MTL.txt", "*B5.TIF", "*QA_PIXEL.TIF", "tar", "gztar", "zip", "list"])
def test_every_form_of_a_product_gives_the_same_scene(product, tmp_path, form):
    if form in ("tar", "gztar", "zip"):
        given = shutil.make_archive(str(tmp_path / "packed" / "scene"), form, tmp_path, "scene")
    else:
        given = {"folder": product, "list": sorted(product.glob("*B[45].TIF"))}.get(form) or member(product, form)
    assert first_pixel(given) == FOREST[2:4]
    scene = open_scene("INPUT", given)
    assert (scene.sensor, scene.level, scene.date, scene.sun) == ("oli", "sr", datetime.date(2020, 6, 15), (140, 55))
    assert not list(tmp_path.rglob("*.properties"))


def test_a_large_gzip_archive_is_inflated_once_and_leaves_nothing(product, tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "INFLATE_FROM", 0)
    archive = Path(shutil.make_archive(str(tmp_path / "in" / "scene"), "gztar", product))
    for name in ("o.tif", "p.vrt"):
        jobs.importscene(archive, tmp_path / "out" / name)
        np.testing.assert_allclose(read(tmp_path / "out" / name)[:, 0, 0], FOREST, atol=2e-5)
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".qml", ".qml", ".tif", ".vrt"]
    archive.write_bytes(archive.read_bytes()[:-200])
    with pytest.raises(InputError, match="INPUT: cannot read .*scene.tar.gz .*truncated"):
        jobs.indices(archive, tmp_path / "o.tif")


def test_the_usgs_test_value_and_fill(tmp_path):
    values = FOREST_DN.copy()
    values[2, 0, :2] = 18639, 0
    np.testing.assert_allclose(
        pixels(write_product(tmp_path, values, "20200615"))[0, 0, :2], [0.313, np.nan], atol=5e-4
    )


def test_quality_choices_and_buffer(tmp_path):
    quality = np.full((6, 6), CLEAR)
    quality[0] = CLOUD, CLEAR | 16, CLEAR | 4, CLEAR | 32, CLEAR | 128, 1
    folder = write_product(tmp_path, FOREST_DN, "20200615", quality)
    assert np.isnan(pixels(folder)[0, 0]).tolist() == [1, 1, 1, 1, 0, 1]
    assert np.isnan(pixels(folder, quality="Cloud,water")[0, 0]).tolist() == [1, 0, 0, 0, 1, 1]
    assert np.isnan(pixels(folder, quality="none")[0, 0]).tolist() == [0, 0, 0, 0, 0, 1]
    assert np.isnan(pixels(folder, buffer=2)[0]).sum(axis=1).tolist() == [6, 5, 5, 0, 0, 0]
    run, messages = logged()
    jobs.indices(folder, tmp_path / "o.tif", run=run)
    assert all(word in " ".join(messages) for word in ("OLI", "2020-06-15", "surface refl", "2.75e-05", "11.4 %"))


def test_saturation_masks_only_the_bands_in_use(product):
    flags = np.zeros((6, 6), np.uint16)
    flags[0, :2] = 1 << 3, 1 << 6
    write(str(member(product, "*QA_PIXEL.TIF")).replace("PIXEL", "RADSAT"), flags)
    assert np.isnan(pixels(product)[0, 0, :2]).tolist() == [True, False]


def test_only_the_needed_files_must_be_there(product, tmp_path):
    for pattern in ("*B6.TIF", "*QA_PIXEL.TIF", "*MTL.txt"):
        member(product, pattern).unlink()
    assert "no quality band" in jobs.indices(product, tmp_path / "o.tif").warnings[0]
    with pytest.raises(InputError, match="INPUT: the swir1 band's file .*SR_B6.TIF is missing"):
        jobs.indices(product, tmp_path / "p.tif", indices="NDMI")


def test_two_scenes_in_a_folder_are_listed_and_a_band_file_picks_its_own(product):
    write_product(product, FOREST_DN + 1000, "20210615")
    with pytest.raises(InputError, match="2 scenes: LC08.*20200615.*, LC08.*20210615"):
        open_scene("INPUT", product)
    assert first_pixel(member(product, "*20210615*B2.TIF")) == FOREST[2:4] + 0.0275


@pytest.mark.parametrize(("scaled", "nodata"), [(False, -1.7e308), (True, -9999)])
def test_clipped_and_resaved_copies_beside_the_originals(product, scaled, nodata):
    for number in (4, 5):
        original = member(product, f"LC*B{number}.TIF")
        values = read(original)[:2, :3] * (2.75e-5 if scaled else 1.0) - 0.2 * scaled
        values[1, 1] = nodata
        write(product / f"clip_{original.name}", values, nodata=nodata)
    clipped = pixels(member(product, "clip*B4.TIF"))
    assert clipped.shape == (2, 2, 3) and np.isnan(clipped[:, 1, 1]).all()
    np.testing.assert_allclose(clipped[:, 0, 0], FOREST[2:4], atol=2e-5)
    assert pixels(product).shape == (2, 6, 6)


@pytest.mark.parametrize("pattern", [".", "MTD*", "**/*B11*", "zip"])
def test_sentinel2_offset_comes_from_metadata_not_from_the_date(tmp_path, pattern):
    safe = sentinel2(tmp_path / "in", -1000)
    given = shutil.make_archive(str(tmp_path / "s2"), "zip", safe.parent) if pattern == "zip" else safe
    values = pixels(given if pattern in (".", "zip") else member(safe, pattern), ("red", "nir", "swir1"))
    np.testing.assert_allclose(values[:, 0, 0], [0.03, 0.35, 0.15], atol=1e-6)
    assert np.isnan(values[0]).sum() == 4 and np.isnan(values[:, 2:, 2:]).all()


@pytest.mark.parametrize(
    ("item", "red"),
    [
        ({"s2:processing_baseline": "05.09"}, 0.03),
        ({"s2:processing_baseline": "02.14"}, 0.13),
        ({"s2:processing_baseline": "05.09", "earthsearch:boa_offset_applied": True}, 0.13),
        (None, 0.13),
    ],
)
def test_loose_sentinel2_files(tmp_path, item, red):
    for label, value in (("B04", 1300), ("B08", 4500), ("B8A", 4600)):
        write(tmp_path / f"{label}.tif", np.full((3, 3), value, np.uint16))
    if item:
        (tmp_path / "S2B_33TWK_20230601_0_L2A.json").write_text(
            json.dumps({"id": "S2B_33TWK_20230601_0_L2A", "properties": item})
        )
    assert first_pixel(tmp_path, ["red"]) == [red]
    assert any("OFFSET=-0.1" in warning for warning in open_scene("INPUT", tmp_path).warnings) == (item is None)


def test_sentinel2_level_1_is_masked_by_its_own_cloud_file(tmp_path):
    granule = tmp_path / "S2B_MSIL1C_20230601T100000_N0509_R122_T33TWK_20230601T120000.SAFE/GRANULE/L1C_T33TWK"
    write(granule / "IMG_DATA/T33TWK_20230601T100000_B04.tif", np.full((2, 8), 1300, np.uint16))
    write(granule / "QI_DATA/MSK_CLASSI_B00.tif", np.eye(3, 4, dtype=np.uint8)[:, None], transform=COARSE)
    np.testing.assert_allclose(pixels(granule.parents[1], ["red"])[0, 0, ::2], [np.nan] * 3 + [0.03], atol=1e-6)


def test_collection_1_level_2_is_not_scaled_by_its_level_1_mtl(tmp_path):
    name = "LT05_L1TP_047027_20101006_20160512_01_T1"
    for label, row in {"sr_band3": [300, -9999, 300, 20000], "pixel_qa": [66, 1, 224, 66]}.items():
        write(tmp_path / f"{name}_{label}.tif", np.array([row], np.int16))
    keys = "SPACECRAFT_ID=LANDSAT_5 SENSOR_ID=TM DATE_ACQUIRED=2010-10-06 SUN_AZIMUTH=158 SUN_ELEVATION=35 "
    keys += "REFLECTANCE_MULT_BAND_3=0.002 REFLECTANCE_ADD_BAND_3=0"
    (tmp_path / f"{name}_MTL.txt").write_text(keys.replace(" ", "\n"))
    np.testing.assert_allclose(pixels(tmp_path, ["red"])[0, 0], [0.03, np.nan, np.nan, np.nan], atol=1e-6)


@pytest.mark.parametrize(("mission", "red", "esun"), [(2, 5, 1539), (5, 2, 1570)])
def test_mss_numbers_its_bands_by_mission(tmp_path, mission, red, esun):
    name = f"LM{mission}0490251985004PAC00"
    write(tmp_path / f"{name}_B{red}.TIF", np.array([[50, 0]], np.uint8))
    keys = f"SPACECRAFT_ID=LANDSAT_{mission} SENSOR_ID=MSS DATE_ACQUIRED=1985-01-04 SUN_AZIMUTH=158 SUN_ELEVATION=30 "
    keys += f"EARTH_SUN_DISTANCE=1 RADIANCE_MULT_BAND_{red}=0.6 RADIANCE_ADD_BAND_{red}=2"
    (tmp_path / f"{name}_MTL.txt").write_text(keys.replace(" ", "\n"))
    np.testing.assert_allclose(pixels(tmp_path, ["red"])[0, 0], [np.pi * 32 / esun / 0.5, np.nan], atol=1e-6)


def test_offsets_applied_twice_or_not_at_all_are_noticed(tmp_path):
    twice = sentinel2(tmp_path / "twice", -2000)
    assert "OFFSET=0" in " ".join(jobs.indices(twice, tmp_path / "o.tif").warnings)
    assert not jobs.indices(SceneInput(twice, offset=-0.1), tmp_path / "o.tif").warnings
    assert "OFFSET=-0.1" in " ".join(jobs.indices(sentinel2(tmp_path / "left", 0), tmp_path / "o.tif").warnings)
    raw = write(tmp_path / "raw.tif", FOREST_DN, BANDS)
    assert "SCALE=0.0000275" in " ".join(jobs.indices(raw, tmp_path / "o.tif").warnings)


def test_hls_pairs_b8a_with_landsats_nir(tmp_path):
    layouts = {"L30": {"B04": 300, "B05": 3500}, "S30": {"B04": 300, "B08": 3000, "B8A": 3500}}
    for kind, bands in layouts.items():
        for label, value in {**bands, "Fmask": [[0, 2, 8, 255]]}.items():
            write(
                tmp_path / kind / f"HLS.{kind}.T33TWK.2021122T185911.v2.0.{label}.tif", np.full((1, 4), value, np.int16)
            )
    assert open_scene("INPUT", tmp_path / "S30").date == datetime.date(2021, 5, 2)
    jobs.difference(tmp_path / "L30", tmp_path / "S30", output=tmp_path / "o.tif")
    np.testing.assert_array_equal(read(tmp_path / "o.tif"), [[0, np.nan, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("SR_B2 SR_B3 SR_B4 SR_B5 SR_B6 SR_B7", FOREST_DN),
        ("SR_B1 SR_B2 SR_B3 SR_B4 SR_B5 SR_B7", FOREST_DN),
        ("SR_B2_median SR_B3_median SR_B4_median SR_B5_median SR_B6_median SR_B7_median", FOREST_DN.astype(np.float64)),
        ("SR_B2 SR_B3 SR_B4 SR_B5 SR_B6 SR_B7", uniform(FOREST)),
        ("B2 B3 B4 B8 B11 B12", np.rint(uniform(FOREST) * 1e4).astype(np.uint16)),
        ("B12 B11 B8A B4 B3 B2", uniform(FOREST[::-1])),
        ("Blue GREEN Red NIR08 swir16 SWIR_2", uniform(FOREST)),
        ("482nm 561nm 655nm 865nm 1609nm 2201nm", uniform(FOREST)),
    ],
)
def test_exports_describe_themselves(tmp_path, names, values):
    assert first_pixel(write(tmp_path / "export.tif", values, names.split()), BANDS) == FOREST


@pytest.mark.parametrize("names", ["", "B1 B2 B3 B4 B5 B7", "SR_B3 SR_B4 SR_B5 x y z"])
def test_bands_that_cannot_be_told_are_never_guessed(tmp_path, names):
    with pytest.raises(InputError, match="INPUT: NDVI needs .* Pass SENSOR .* or BANDS"):
        jobs.indices(write(tmp_path / "a.tif", uniform(FOREST), names.split()), tmp_path / "o.tif")


def test_settings_for_a_plain_stack(tmp_path):
    path = write(tmp_path / "a.tif", np.rint(uniform(FOREST) * 1e4 + 1000).astype(np.int16))
    assert first_pixel(path, sensor="TM", scale=1e-4, offset=-0.1) == FOREST[2:4]
    assert first_pixel(path, bands="-, -, NIR; red, -, -", scale=1e-4, offset=-0.1) == FOREST[[3, 2]]
    for settings, message in (
        ({"bands": "red,nir"}, "BANDS: it names 2 bands"),
        ({"bands": "blue,green,red,nri,-,-"}, "BANDS: 'nri' is not a band name"),
        ({"sensor": "tm", "scale": 10000}, "SCALE: .*Give 0.0001"),
        ({"sensor": "tm", "offset": -1000}, "OFFSET: .*-0.1"),
        ({"sensor": "spot"}, "SENSOR: 'spot' is not one of its options"),
    ):
        with pytest.raises(InputError, match=message):
            pixels(path, **settings)
    with pytest.raises(InputError, match="EVI needs reflectance .* SCALE"):
        jobs.indices(SceneInput(path, sensor="tm"), tmp_path / "o.tif", indices="EVI")


def test_a_shared_scale_spares_the_date_that_describes_itself(product, tmp_path):
    plain = write(tmp_path / "a.tif", np.rint(uniform(FOREST, (6, 6)) * 1e4).astype(np.int16), BANDS)
    jobs.difference(
        *(SceneInput(path, scale=1e-4) for path in (product, plain)), indices="EVI", output=tmp_path / "o.tif"
    )
    np.testing.assert_allclose(read(tmp_path / "o.tif"), 0, atol=2e-4)


def test_band_scale_mask_alpha_and_layer_nodata(tmp_path):
    values = np.array([[[30, 30, 30, 7]], [[70, 70, 70, 70]], [[255, 0, 255, 255]]], np.uint8)
    path = write(tmp_path / "a.tif", values, ["red", "nir", ""])
    dataset = gdal.Open(path, gdal.GA_Update)
    for number in (1, 2):
        dataset.GetRasterBand(number).SetScale(0.01)
        dataset.GetRasterBand(number).SetOffset(-0.1)
    dataset.GetRasterBand(3).SetColorInterpretation(gdal.GCI_AlphaBand)
    del dataset
    np.testing.assert_allclose(pixels(RasterInput(path, {1: ((5, 9),)}))[0, 0], [0.2, np.nan, 0.2, np.nan], atol=1e-6)
    masked = stack(tmp_path / "b.tif", uniform(FOREST, (1, 2)))
    dataset = gdal.Open(masked, gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 2, 1, bytes([255, 0]))
    del dataset
    assert np.isnan(pixels(masked)[0, 0]).tolist() == [False, True]


@pytest.mark.parametrize("nodata", [-1e9, -3.4028234663852886e38, np.nan, 0.1])
def test_any_nodata_value_is_honoured(tmp_path, nodata):
    values = uniform(FOREST, (1, 2))
    values[:, 0, 1] = nodata
    assert np.isnan(pixels(stack(tmp_path / "a.tif", values, nodata=nodata))[0, 0]).tolist() == [False, True]


def test_subdatasets_and_band_lists(tmp_path):
    gdal.Translate(str(tmp_path / "a.nc"), stack(tmp_path / "a.tif", uniform(FOREST)), format="netCDF")
    assert first_pixel(tmp_path / "a.nc", bands=BANDS) == FOREST[2:4]
    layers = [
        write(tmp_path / "list" / f"site_{name}.tif", uniform(FOREST)[BANDS.index(name)]) for name in ("nir", "red")
    ]
    assert first_pixel(layers) == FOREST[2:4] and first_pixel(layers[0]) == FOREST[2:4]


def test_pair_warnings_carry_their_remedies(tmp_path, product):
    winter = write_product(tmp_path / "winter", FOREST_DN, "20180110")
    found = " ".join(jobs.difference(product, winter, output=tmp_path / "o.tif").warnings)
    assert "reverse order" in found and "Swap them" in found and "apart in season" in found
    counts = write(tmp_path / "dn.tif", np.rint(uniform(FOREST, (6, 6)) * 400).astype(np.uint8), BANDS)
    assert "different radiometric levels" in jobs.difference(product, counts, output=tmp_path / "o.tif").warnings[0]
    larger = write(tmp_path / "large.tif", read(counts).astype(np.uint16) * 25, BANDS)
    assert "different radiometric scales" in jobs.difference(counts, larger, output=tmp_path / "o.tif").warnings[0]


@pytest.mark.parametrize("kind", ["tar", "gztar", "zip"])
@pytest.mark.parametrize("share", [0.02, 0.55])
def test_a_truncated_archive_is_named(product, tmp_path, kind, share):
    archive = Path(shutil.make_archive(str(tmp_path / "cut"), kind, product))
    archive.write_bytes(archive.read_bytes()[: int(archive.stat().st_size * share)])
    with pytest.raises(InputError, match=f"INPUT: cannot read .*{archive.name}"):
        open_scene("INPUT", archive)


@pytest.mark.parametrize("content", [b"", b"\x89PNG\x00\xff" * 50, b"GROUP = A\nX = 1\n", b"X = 1\n" * 2_000_000])
def test_garbled_or_oversized_metadata_is_named(product, content):
    member(product, "*MTL.txt").write_bytes(content)
    with pytest.raises(InputError, match="INPUT: .*_MTL.txt"):
        open_scene("INPUT", product)


def test_a_corrupt_band_only_stops_the_jobs_that_need_it(product, tmp_path):
    member(product, "*B7.TIF").write_bytes(b"II*\x00 nothing")
    assert first_pixel(product) == FOREST[2:4]
    with pytest.raises(InputError, match="cannot read .*SR_B7.TIF"):
        jobs.importscene(product, tmp_path / "o.tif")

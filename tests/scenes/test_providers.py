"""Each provider's files, simulated after its documents: all hold one forest, with cloud in the second pixel."""

import datetime
import json

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, SceneInput
from landchange.core.scenes.opening import open_scene
from osgeo import gdal
from support.data import real
from support.files import logged, read, write

GROUND = {"blue": 0.03, "green": 0.06, "red": 0.04, "nir": 0.28, "swir1": 0.15, "swir2": 0.07, "edge": 0.12, "-": 0.05}
JUNE = datetime.date(2020, 6, 15)


def planes(names, scale=1e-4, offset=0.0, kind=np.uint16):
    values = np.array([[[(GROUND[name] - offset) / scale] * 3] for name in names.split()])
    return (values if kind is np.float32 else np.rint(values)).astype(kind)


def flags(clear, cloud, kind=np.uint16):
    return np.array([[[clear, cloud, clear]]], kind)


def collection_2(names):
    return planes(names, 2.75e-5, -0.2)


def layers(pattern, red, nir, **scaling):
    return {pattern.format(red): planes("red", **scaling), pattern.format(nir): planes("nir", **scaling)}


def browser(scale, kind):
    files = layers(
        "2020-06-15-00_00_2020-06-15-23_59_Sentinel-2_L2A_{}_(Raw).tiff", "B04", "B08", scale=scale, kind=kind
    )
    return {name: np.vstack([values, flags(1, 0, kind)]) for name, values in files.items()}


UDM2 = np.vstack([flags(1, 0), *[flags(0, 0)] * 4, flags(0, 1), flags(90, 90), flags(0, 0)]).astype(np.uint8)
ARD, ARD_1 = "LC08_CU_017016_20200615_20210503_02_{}.TIF", "LE07_CU_017016_20200615_20210503_C01_V01_{}.tif"
HLS, MODIS = "HLSL30.020_{}_doy2020167_aid0001_33N.tif", "MOD09A1.061_{}_20200615T000000_aid0001.tif"
THEIA, DEA = (
    "SENTINEL2A_20200615-105857-457_L2A_T33TWK_C_V2-2_{}.tif",
    "ga_ls8c_{}_3-2-1_090084_2020-06-15_final_{}.tif",
)
VI, PLANET = "MOD13Q1.061__250m_16_days_{}_doy2020167000000_aid0001.tif", "20200615_101500_12_2486_3B_{}_clip.tif"
# Files by name, as values or as values with band descriptions; the sensor; and whether the cloud is masked.
DOWNLOADS = {
    "Browser 8 bit": (browser(1 / 255, np.uint8), "msi", True),
    "Browser 16 bit": (browser(1 / 65535, np.uint16), "msi", True),
    "Browser 32 bit": (browser(1, np.float32), "msi", True),
    "ARD": (
        {**layers(ARD, "SR_B4", "SR_B5", scale=2.75e-5, offset=-0.2), ARD.format("QA_PIXEL"): flags(21824, 22280)},
        "oli",
        True,
    ),
    "ARD Collection 1": ({**layers(ARD_1, "SRB3", "SRB4"), ARD_1.format("PIXELQA"): flags(66, 224)}, "etm", True),
    "AppEEARS HLS": (
        {**layers(HLS, "B04", "B05", kind=np.int16), HLS.format("Fmask"): flags(64, 66, np.uint8)},
        "oli",
        True,
    ),
    "AppEEARS MOD09": (
        {**layers(MODIS, "sur_refl_b01", "sur_refl_b02"), MODIS.format("sur_refl_state_500m"): flags(8, 9)},
        "modis",
        True,
    ),
    "AppEEARS MOD13": (
        {**layers(VI, "red_reflectance", "NIR_reflectance"), VI.format("pixel_reliability"): flags(1, 3)},
        "modis",
        True,
    ),
    "AppEEARS VIIRS": (layers("VNP09H1.002_SurfReflect_{}_doy2020167_aid0001.tif", "I1", "I2"), "viirs", False),
    "PlanetScope": (
        {PLANET.format("AnalyticMS_SR"): planes("blue green red nir"), PLANET.format("udm2"): UDM2},
        "planetscope",
        True,
    ),
    "Planet basemap": ({"2020-06-15_L15-1100E-1300N.tif": planes("blue green red nir")}, "planetscope", False),
    "Theia": (
        {
            **layers(THEIA, "FRE_B4", "FRE_B8"),
            THEIA.format("SRE_B4"): planes("nir"),
            "MASKS/" + THEIA.format("CLM_R1"): flags(0, 3),
        },
        "msi",
        True,
    ),
    "FORCE": (
        {
            "20200615_LEVEL2_LND08_BOA.tif": planes("blue green red nir swir1 swir2"),
            "20200615_LEVEL2_LND08_QAI.tif": flags(0, 4),
        },
        "oli",
        True,
    ),
    "Digital Earth Australia": (
        {
            DEA.format("nbart", "band04"): planes("red"),
            DEA.format("nbart", "band05"): planes("nir"),
            DEA.format("oa", "fmask"): flags(1, 2),
        },
        "oli",
        True,
    ),
    "Pix4D": (
        layers("farm_20200615_transparent_reflectance_{}.tif", "red", "nir", scale=1, kind=np.float32),
        "drone",
        False,
    ),
    "Earth Engine OLI": (
        {"x_20200615.tif": (np.vstack([collection_2("red nir"), flags(21824, 22280)]), "SR_B4 SR_B5 QA_PIXEL")},
        "oli",
        True,
    ),
    "Earth Engine TM": (
        {
            "x_20200615.tif": (
                np.vstack([collection_2("red nir swir1"), flags(5440, 5896)]),
                "SR_B3 SR_B4 SR_B5 QA_PIXEL",
            )
        },
        "tm",
        True,
    ),
    "Earth Engine by name": ({"Landsat8_2020_06_15.tif": (collection_2("red nir"), "SR_B4 SR_B5")}, "oli", False),
    "Earth Engine Sentinel-2": ({"x_20200615.tif": (planes("red nir"), "B4 B8")}, "msi", False),
    "Earth Engine MODIS": (
        {"x_20200615.tif": (np.vstack([planes("red nir"), flags(8, 1032)]), "sur_refl_b01 sur_refl_b02 StateQA")},
        "modis",
        True,
    ),
    "SNAP GeoTIFF": (
        {"subset_0_of_S2A_MSIL2A_20200615T101941_N0500_R065.tif": (planes("red nir", offset=-0.1), "B4 B8")},
        "msi",
        False,
    ),
}


def saved(folder, files):
    for name, content in files.items():
        values, names = content if isinstance(content, tuple) else (content, "")
        write(folder / name, values, names.split())
    (folder / ".DS_Store").write_bytes(b"\0")
    (folder / f"._{next(iter(files))}").write_bytes(b"\0\5\26\7")
    return folder


def red_and_nir(value, **settings):
    scene = open_scene("INPUT", SceneInput(value, **settings))
    return scene.source(["red", "nir"]).read(scene.grid.window)[:, 0]


@pytest.mark.parametrize("is_picked", [False, True])
@pytest.mark.parametrize("provider", DOWNLOADS)
def test_a_download_gives_its_reflectance_sensor_date_and_mask(tmp_path, provider, is_picked):
    files, sensor, is_masked = DOWNLOADS[provider]
    folder = saved(tmp_path / "in [1]", files)
    given = folder / next(iter(files)) if is_picked else folder
    scene, values = open_scene("INPUT", given), red_and_nir(given)
    np.testing.assert_allclose(values[:, 0], [0.04, 0.28], atol=2e-3 if "8 bit" in provider else 5e-5)
    assert (scene.sensor, scene.date, np.isnan(values[0, 1])) == (sensor, JUNE, is_masked)
    warnings = jobs.indices(given, tmp_path / "o.tif").warnings
    assert len(warnings) == (not scene.has_cloud_mask and sensor != "drone") and all("cloud" in w for w in warnings)


def tagged(path, **tags):
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetMetadata(tags)
    return path


@pytest.mark.parametrize(("baseline", "offset"), [("03.01", 0), ("05.09", -0.1)])
def test_a_clip_by_gdals_sentinel_2_driver_keeps_its_baseline(tmp_path, baseline, offset):
    names = ["B4, central wavelength 665 nm", "B8, central wavelength 842 nm"]
    path = write(tmp_path / "clip.tif", planes("red nir", offset=offset), names)
    tagged(path, DATATAKE_1_SPACECRAFT_NAME="Sentinel-2A", PROCESSING_BASELINE=baseline, PROCESSING_LEVEL="Level-2A")
    run, messages = logged()
    jobs.indices(path, tmp_path / "o.tif", run=run)
    assert read(tmp_path / "o.tif")[0, 0] == pytest.approx(0.75) and "scaling: the file's tags" in " ".join(messages)


def test_each_of_two_scenes_in_a_folder_takes_its_own_item(tmp_path):
    for day, baseline, offset in (("20210821", "03.01", 0), ("20230821", "05.09", -0.1)):
        saved(tmp_path, layers(f"T33SWV_{day}T101941_{{}}_10m.tif", "B04", "B08", offset=offset))
        item = {"id": f"S2A_MSIL2A_{day}T101941_R065_T33SWV", "properties": {"s2:processing_baseline": baseline}}
        (tmp_path / f"{item['id']}.json").write_text(json.dumps(item))
    for path in tmp_path.glob("T*B04*"):
        np.testing.assert_allclose(red_and_nir(path)[:, 0], [0.04, 0.28], atol=1e-6)


def test_snaps_dimap(tmp_path):
    files = {"B4": planes("red", offset=-0.1), "B8": planes("nir", offset=-0.1), "view_zenith_B4": planes("-")}
    (tmp_path / "s.data").mkdir()
    for name, values in {**files, "quality_scene_classification": flags(4, 9)}.items():
        gdal.Translate(str(tmp_path / "s.data" / f"{name}.img"), write(tmp_path / "t.tif", values), format="ENVI")
    (tmp_path / "s.dim").write_text(
        "<Dimap_Document><DATASET_NAME>S2A_MSIL2A_20200615T101941_N0500_R065</DATASET_NAME>"
    )
    np.testing.assert_allclose(red_and_nir(tmp_path / "s.dim")[0], [0.04, np.nan, 0.04], atol=1e-6)


def test_a_container_of_modis_layers(tmp_path):
    file = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(tmp_path / "MOD09GA.A2020167.h18v04.061.nc"))
    root, red = file.GetRootGroup(), planes("red", kind=np.int16)
    red[0, 0, 2] = -28672
    axes = [root.CreateDimension(name, None, None, size) for name, size in (("y", 1), ("x", 3))]
    for name, values in {"sur_refl_b01_1": red, "sur_refl_b02_1": planes("nir"), "state_1km_1": flags(8, 9)}.items():
        array = root.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(gdal.GDT_Int16))
        array.Write(values.astype(np.int16).tobytes())
        array.SetScale(10_000 if "refl" in name else 1)
    del array, axes, root, file
    np.testing.assert_allclose(red_and_nir(tmp_path)[0], [0.04, np.nan, np.nan], atol=1e-6)


def test_planets_radiance_takes_its_coefficients(tmp_path):
    path = write(tmp_path / PLANET.format("AnalyticMS"), planes("blue green red nir", 2e-5))
    band = (
        "<ps:bandSpecificMetadata><ps:reflectanceCoefficient>2e-5</ps:reflectanceCoefficient></ps:bandSpecificMetadata>"
    )
    (tmp_path / "20200615_101500_12_2486_3B_AnalyticMS_metadata_clip.xml").write_text(f"<a>{band * 4}</a>")
    np.testing.assert_allclose(red_and_nir(path)[:, 0], [0.04, 0.28], atol=1e-6)


def test_metashape_and_naip_orders(tmp_path):
    path = tagged(write(tmp_path / "a.tif", planes("blue green red edge nir", 1 / 32768)), TIFFTAG_SOFTWARE="Agisoft")
    np.testing.assert_allclose(red_and_nir(path)[:, 0], [0.04, 0.28], atol=2e-5)
    path = write(tmp_path / "m_3812345_ne_10_060_20200615.tif", planes("red green blue nir", 0.002, kind=np.uint8))
    assert red_and_nir(path)[:, 0].tolist() == [20, 140]


def test_sen2rs_stack_gives_sen2rs_ndvi(tmp_path):
    jobs.indices(real("sentinel2-barbellino-pair/**/*20190723*BOA*.tif"), tmp_path / "o.tif")
    ours, theirs = read(tmp_path / "o.tif"), read(real("sentinel2-barbellino-pair/**/*20190723*NDVI*.tif")) / 1e4
    assert np.nanmax(np.abs(ours - theirs)) < 2e-4


def test_level_1_cloud_polygons(tmp_path):
    granule = tmp_path / "S2B_MSIL1C_20200615T100000_N0209_R122_T33TWK_20200615T120000.SAFE/GRANULE/L1C_T33TWK"
    saved(granule / "IMG_DATA", layers("T33TWK_20200615T100000_{}.tif", "B04", "B08"))
    ring = "500030 5000000 500060 5000000 500060 4999970 500030 4999970 500030 5000000"
    (granule / "QI_DATA").mkdir()
    (granule / "QI_DATA" / "MSK_CLOUDS_B00.gml").write_text(
        '<eop:Mask><gml:Envelope srsName="urn:ogc:def:crs:EPSG:8.7:32633"/><eop:MaskFeature><eop:maskType>OPAQUE'
        f'</eop:maskType><gml:Polygon><gml:posList srsDimension="2">{ring}</gml:posList></gml:Polygon>'
        "</eop:MaskFeature></eop:Mask>"
    )
    jobs.importscene(granule.parents[1], tmp_path / "o.vrt")
    assert np.isnan(read(tmp_path / "o.vrt")[0, 0]).tolist() == [False, True, False]


@pytest.mark.parametrize(("scene", "bit"), [("LT05", 9), ("LC08", 11)])
def test_dropped_and_hidden_pixels_are_masked(tmp_path, scene, bit):
    pattern = f"{scene}_L2SP_190035_20200615_20200915_02_T1_{{}}.TIF"
    files = {pattern.format(f"SR_B{n}"): collection_2("red") for n in (3, 4, 5)}
    saved(tmp_path, {**files, pattern.format("QA_RADSAT"): flags(0, 1 << bit)})
    assert np.isnan(red_and_nir(tmp_path, quality="none")[0]).tolist() == [False, True, False]


def test_a_scaled_quality_band_is_not_read_as_bits(tmp_path):
    path = write(tmp_path / "a.tif", np.vstack([planes("red nir"), flags(4, 4)]) / np.float32(1e4), ["B4", "B8", "SCL"])
    (warning,) = jobs.indices(path, tmp_path / "o.tif").warnings
    assert "holds fractions" in warning and read(tmp_path / "o.tif") == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ((1, 1, 1, 1, 10, 1), "swir1 band"),
        ((1, 1, 10, 1, 1, 1), "red band"),
        ((1, 1, 1, 0.1, 1, 1), "negative NDVI|nir band"),
    ],
)
def test_a_band_on_another_scale_is_named(tmp_path, factors, words):
    names = "blue green red nir swir1 swir2"
    path = write(
        tmp_path / "a.tif", planes(names, 1, kind=np.float32) * np.float32(factors)[:, None, None], names.split()
    )
    (warning,) = jobs.indices(path, tmp_path / "o.tif").warnings
    assert any(word in warning for word in words.split("|"))
    for scale in [1 / np.array(factors), *warning.rstrip(".").split("SCALE=")[1:]]:
        assert not jobs.indices(SceneInput(path, scale=scale), tmp_path / "o.tif").warnings


def test_reflectance_far_above_1_gets_a_remedy_that_works(tmp_path):
    path = write(tmp_path / "a.tif", planes("blue red nir", 1 / 65535), ["B2", "B4", "B8"])
    warning = jobs.indices(path, tmp_path / "o.tif").warnings[-1]
    scale = float(warning.split("SCALE=")[1].split()[0])
    assert "far above 1 in nir" in warning and red_and_nir(path, scale=scale)[1, 0] == pytest.approx(0.28, abs=1e-4)
    with pytest.raises(InputError, match="SCALE: .* does not fit the bands blue, red, nir"):
        red_and_nir(path, scale="0.1;0.2")


def test_swapped_red_and_nir_are_warned_of_and_water_is_not(tmp_path):
    for spectrum, count in (((0.06, 0.28, 0.04), 1), ((0.06, 0.04, 0.01), 0)):
        path = write(tmp_path / "a.tif", np.float32(spectrum)[:, None, None], ["green", "red", "nir"])
        assert len(jobs.indices(path, tmp_path / "o.tif").warnings) == count


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", '{"type":"FeatureCollection","features":[]}', "vector layer"),
        ("a.tif", "<!DOCTYPE html><html>Log in", "web page"),
        ("a.rar", "Rar!", "archive of a kind"),
        ("a.xyzzy", "\0\1\2", "not in a raster format"),
    ],
)
def test_an_error_names_the_true_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"INPUT: {name} .*{cause}"):
        open_scene("INPUT", tmp_path / name)

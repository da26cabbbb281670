from pathlib import Path

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, Run
from landchange.core.methods.coefficients import COEFFICIENT_SETS
from osgeo import gdal
from support.data import real
from support.files import (
    BARE,
    FOREST,
    box,
    features,
    labels,
    outputs,
    read,
    rows,
    save,
    settings_of,
    stack,
    uniform,
    write,
)

from scripts.landscape import BANDS, to_digital_numbers, write_product

CRIST = np.array(COEFFICIENT_SETS["crist1985"].rows)


def moved(tmp_path, moves):
    """Two scenes in one row, whose tasseled cap differs by the given vectors."""
    before = uniform(FOREST + 0.3, (1, len(moves))) - 0.25
    after = before + (np.linalg.pinv(CRIST) @ np.array(moves).T)[:, None]
    return stack(tmp_path / "before.tif", before), stack(tmp_path / "after.tif", after)


def test_every_output_by_hand(tmp_path):
    files = outputs(
        tmp_path, "magnitude", "direction", "sectors", "levels", "classes", "merged", "change", "table", "level_table"
    )
    dates = moved(tmp_path, [(0, 0, 0), (0.02, -0.02, -0.01), (-0.06, 0.06, 0.03), (0.06, -0.06, -0.03), (np.nan,) * 3])
    result = jobs.cva(*dates, normalize="none", threshold="MANUAL", breaks="0.02,0.05", **files)
    np.testing.assert_allclose(read(files["magnitude"]), [[0, 0.03, 0.09, 0.09, np.nan]], atol=1e-6)
    np.testing.assert_allclose(read(files["direction"])[:, 0, 1], [2 / 3, -2 / 3, -1 / 3], atol=1e-5)
    expected = {
        "sectors": [0, 5, 4, 5],
        "levels": [0, 1, 2, 2],
        "classes": [0, 9, 8, 10],
        "merged": [0, 1, 4, 2],
        "change": [0, 1, 1, 1],
    }
    assert {name: read(files[name])[0].tolist() for name in expected} == {
        name: [*row, 255] for name, row in expected.items()
    }
    assert (
        labels(files["sectors"])[5] == "+ − − drying, towards bare soil" and labels(files["merged"])[4] == "Gain, high"
    )
    table = {(row["sector"], row["level"]): row for row in rows(files["table"])}
    assert [table["5", "2"][key] for key in ("pixels", "area_ha", "percent", "percent_of_sector")] == [
        "1",
        "0.09",
        "25",
        "50",
    ]
    assert sum(float(row["percent"]) for row in table.values()) == 100
    assert [row["pixels"] for row in rows(files["level_table"])] == ["1", "1", "2"]
    assert (result.changed_ha, result.unchanged_ha, result.break_values) == (0.27, 0.09, "0.02,0.05")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, lambda m: m.mean() + np.array([0.5, 1]) * m.std()),
        ({"threshold": "quantile", "breaks": "0.5,0.9"}, lambda m: np.quantile(m, [0.5, 0.9])),
        ({"preset": "siwe_koch"}, lambda m: np.maximum(m.mean() + np.array([-2, -0.5, 1, 2]) * m.std(), 0)),
    ],
)
def test_breaks_come_from_the_valid_pixels_inside_the_mask(dates, land, tmp_path, options, expected):
    stored = to_digital_numbers(land.reflectance).astype(float)
    magnitude = np.linalg.norm(np.einsum("kb,bij->kij", CRIST, stored[1] - stored[0]), axis=0) * 2.75e-5
    inside = magnitude[:200, 100:][~land.cloud[:200, 100:]]
    raster = np.zeros((300, 300), np.uint8)
    raster[:200, 100:] = 3
    for mask in (
        write(tmp_path / "mask.tif", raster),
        save(tmp_path / "mask.gpkg", features([box(100, 0, 300, 200)]), "EPSG:4326"),
    ):
        result = jobs.cva(*dates, mask=mask, **options)
        assert result.valid_pixels == inside.size and result.breaks == pytest.approx(expected(inside), rel=1e-5)


def test_thirteen_classes_and_outliers(tmp_path):
    files = outputs(tmp_path, "classes", "merged", "direction")
    dates = moved(tmp_path, [(0, 0, 0), (-0.02, -0.02, 0), (-0.04, 0.04, 0), (0.06, -0.06, 0), (0.1, 0.1, 0)])
    jobs.cva(
        *dates, space="tct_bg", normalize="none", threshold="manual", breaks=[0.01, 0.05, 0.08], outlier=0.12, **files
    )
    assert read(files["classes"]).tolist() == [[0, 1, 5, 9, 13]] and read(files["merged"]).tolist() == [[0, 4, 5, 3, 7]]
    assert [labels(files["classes"])[code] for code in (9, 13)] == ["+ − forest clearing, high", "Outlier"]
    np.testing.assert_allclose(read(files["direction"]), [[np.nan, 225, 135, 315, 45]], atol=0.01)


@pytest.mark.parametrize(("rescale", "expected"), [(True, np.hypot(0.4 / 0.8, 0.2 / 0.4)), (False, np.hypot(0.4, 0.2))])
def test_indices_share_one_range_that_wild_values_do_not_set(tmp_path, rescale, expected):
    def scene(name, ndvi, ndmi):
        red, swir1 = ((1 - np.array([index])) / (1 + np.array([index])) * 0.3 for index in (ndvi, ndmi))
        return write(tmp_path / name, np.array([red, red * 0 + 0.3, swir1]), ["red", "nir", "swir1"])

    files = outputs(tmp_path, "magnitude", "sectors")
    dates = scene("a.tif", [0.8, 0.4, 9], [0.4, 0.2, 0.1]), scene("b.tif", [0.4, 0, 9], [0.2, 0, 0.1])
    jobs.cva(*dates, space="ndvi_ndmi", rescale=rescale, threshold="manual", breaks=0.1, **files)
    np.testing.assert_allclose(read(files["magnitude"]), [[expected, expected, 0]], atol=1e-6)
    assert labels(files["sectors"])[read(files["sectors"])[0, 0]] == "− − bare soil expansion"


def test_unnamed_bands_and_own_sector_names(tmp_path):
    dates = [write(tmp_path / f"{n}.tif", uniform(values)) for n, values in enumerate([(10, 10), (13, 6)])]
    (tmp_path / "names.csv").write_text("value,name\n3,<felled>\n")
    files = outputs(tmp_path, "magnitude", "sectors")
    jobs.cva(
        *dates,
        space="bands",
        normalize="none",
        threshold="manual",
        breaks=1,
        sector_names=tmp_path / "names.csv",
        **files,
    )
    assert (read(files["magnitude"]) == 5).all() and labels(files["sectors"])[3] == "+ − <felled>"
    assert "&lt;felled&gt;" in (tmp_path / "sectors.qml").read_text(encoding="utf-8")


@pytest.mark.parametrize("normalize", ["auto", "meanstd", "irmad"])
@pytest.mark.parametrize("threshold", ["stddev", "kittler"])
def test_gain_and_offset_alone_are_no_change(land, tmp_path, normalize, threshold):
    counts = land.reflectance[0] * 400
    dates = stack(tmp_path / "a.tif", counts), stack(tmp_path / "b.tif", counts * 1.3 + 9)
    assert jobs.cva(*dates, normalize=normalize, threshold=threshold).changed_pixels == 0


def test_auto_leaves_surface_reflectance_alone(dates, tmp_path):
    jobs.cva(*dates, magnitude=tmp_path / "m.tif")
    assert settings_of(tmp_path / "m.tif")["normalize"] == "none"


@pytest.mark.parametrize("space", ["tct", "ndvi_bi"])
def test_results_depend_on_neither_blocks_nor_workers(land, dates, tmp_path, space):
    shifted = write_product(
        tmp_path / "shifted",
        to_digital_numbers(land.reflectance[1]),
        "20240620",
        transform=(500_040, 28, 0, 4_999_950, 0, -28),
    )
    found = []
    for run in (Run(workers=1), Run(workers=3, block_size=37), Run(block_size=256)):
        files = outputs(tmp_path / str(len(found)), "magnitude", "classes")
        result = jobs.cva(
            dates[0],
            shifted,
            space=space,
            normalize="irmad",
            threshold="kittler",
            smoothing=3,
            min_area=1,
            run=run,
            **files,
        )
        found.append([*map(read, files.values()), result.changed_pixels])
    for other in found[1:]:
        np.testing.assert_equal(other, found[0])


def test_dates_meet_on_their_overlap_and_cloud_does_not_bleed(tmp_path):
    quality, after = np.full((8, 8), 21824), uniform(FOREST, (8, 8))
    quality[3, 3], after[:, 3, 3] = 22280, 0.8
    first = write_product(tmp_path / "a", to_digital_numbers(uniform(FOREST, (8, 8))), "20200615")
    second = write_product(
        tmp_path / "b", to_digital_numbers(after), "20210615", quality, (500_070, 30, 0, 4_999_990, 0, -30)
    )
    jobs.cva(first, second, magnitude=tmp_path / "m.tif")
    magnitude = read(tmp_path / "m.tif")
    assert gdal.Open(str(tmp_path / "m.tif")).GetGeoTransform() == (500_060, 30, 0, 5_000_000, 0, -30)
    assert magnitude.shape == (8, 6) and np.isnan(magnitude).sum() == 1 and np.nanmax(magnitude) == 0


def test_without_a_crs_areas_are_pixels(tmp_path):
    dates = [stack(tmp_path / f"{n}.tif", uniform(cover), crs="") for n, cover in enumerate((FOREST, BARE))]
    result = jobs.cva(*dates, threshold="manual", breaks=0.1, table=tmp_path / "t.csv")
    assert (result.changed_pixels, result.changed_ha) == (20, None) and "no CRS" in result.warnings[-1]
    assert {row["area_ha"] for row in rows(tmp_path / "t.csv")} == {""}


@pytest.mark.parametrize(
    ("after", "options", "message"),
    [
        ({"transform": (900_000, 30, 0, 5_000_000, 0, -30)}, {}, "AFTER: it does not overlap BEFORE"),
        ({"crs": "EPSG:32620"}, {}, "AFTER: it does not overlap BEFORE"),
        ({"values": uniform([np.nan] * 6)}, {}, "AFTER: b.tif has no valid pixel"),
        ({"values": uniform(FOREST[:4]), "names": BANDS[:4]}, {}, "AFTER: .* needs the band swir1"),
        ({}, {"extent": (0, 0, 10, 10)}, "EXTENT: it does not overlap"),
        ({}, {"mask": features([box(90, 90, 99, 99)])}, "MASK: its polygons do not overlap"),
        ({}, {"breaks": "1,0.5"}, "BREAKS: each must be above"),
        ({}, {"breaks": "high"}, "BREAKS: 'high' is not a list of numbers"),
        ({}, {"threshold": "manual"}, "BREAKS: THRESHOLD=manual needs"),
        ({}, {"space": "rgb"}, "SPACE: 'rgb' is not one of its options. Choose from tct"),
        ({}, {"smoothing": 4}, "SMOOTHING: 4 is not the side"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(tmp_path, after, options, message):
    dates = (
        stack(tmp_path / "a.tif", uniform(FOREST)),
        write(tmp_path / "b.tif", **{"values": uniform(BARE), "names": BANDS, **after}),
    )
    with pytest.raises(InputError, match=message):
        jobs.cva(*dates, **options, **outputs(tmp_path / "new" / "out", "magnitude", "sectors", "table"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.tif", "b.tif"]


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

"""Kinds, targets, patches and labelled points."""

from dataclasses import replace

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from landchange.core.raster.features import read_features
from osgeo import gdal
from support.files import FOREST, labels, outputs, read, records, rows, stack, text, uniform, write

from scripts.landscape import BANDS, BARE, WATER
from scripts.landscape import FOREST as WOODED
from scripts.score import label_review


@pytest.mark.parametrize("count", [4, 6])
def test_a_clearing_has_one_name_and_colour_in_any_band_set(land, tmp_path, count):
    dates = [write(tmp_path / f"{n}.tif", date[:count], BANDS[:count]) for n, date in enumerate(land.reflectance)]
    files = outputs(tmp_path, "kinds", "sectors")
    jobs.changereport(*dates, **files)
    cleared = (land.covers[0] == WOODED) & (land.covers[1] == BARE) & ~land.cloud
    assert labels(files["kinds"])[np.bincount(read(files["kinds"])[cleared]).argmax()] == "Vegetation loss"
    dataset = gdal.Open(str(files["sectors"]))
    sector = int(np.bincount(read(files["sectors"])[cleared]).argmax())
    red, green, *_ = dataset.GetRasterBand(1).GetColorTable().GetColorEntry(sector)
    assert red > green + 50 and "bare" in labels(files["sectors"])[sector]


def test_patches_maps_and_tables_agree(dates, tmp_path):
    files = outputs(tmp_path, "kinds", "sectors", "kind_table")
    result = jobs.changereport(*dates, **files, patches=tmp_path / "p.gpkg")
    for field, name in (("kind", "kinds"), ("sector", "sectors")):
        canvas = gdal.Translate("", str(files["kinds"]), format="MEM", scaleParams=[[0, 255, 0, 0]])
        gdal.Rasterize(canvas, str(tmp_path / "p.gpkg"), attribute=field)
        assert (np.frombuffer(canvas.ReadRaster(), np.uint8) % 255 == read(files[name]).ravel() % 255).all()
    patches = records(tmp_path / "p.gpkg")
    for row in rows(files["kind_table"])[1:]:
        assert sum(p["area_ha"] for p in patches if p["kind"] == int(row["kind"])) == pytest.approx(
            float(row["area_ha"])
        )
    assert result.changed_low_ha <= result.changed_ha <= result.changed_high_ha


def test_burn_severity_follows_key_and_bensons_breaks(tmp_path):
    before = uniform(FOREST, (100, 100)) + np.random.default_rng(0).normal(0, 0.001, (6, 100, 100))
    after, nbr = before.copy(), (0.33 - 0.055) / (0.33 + 0.055)
    for n, fall in enumerate((0.2, 0.35, 0.55, 0.9)):
        after[3, 10:20, 10 + 20 * n : 20 + 20 * n] = 0.055 * (1 + nbr - fall) / (1 - nbr + fall)
    dates = stack(tmp_path / "a.tif", before), stack(tmp_path / "b.tif", after)
    files = outputs(tmp_path, "severity", "severity_table")
    jobs.changereport(*dates, look_for="fire", **files)
    assert read(files["severity"])[15, 15:80:20].tolist() == [1, 2, 3, 4]
    assert [float(row["area_ha"]) for row in rows(files["severity_table"])[1:]] == pytest.approx([9] * 4, abs=0.5)


def test_a_target_names_the_bands_that_it_lacks(land, tmp_path):
    dates = [write(tmp_path / f"{n}.tif", date[:4], BANDS[:4]) for n, date in enumerate(land.reflectance)]
    with pytest.raises(InputError, match=r"LOOK_FOR: fire needs swir2 or swir1 .* blue"):
        jobs.changereport(*dates, look_for="fire")


def test_a_smallest_patch_that_removes_most_change_is_warned_of(dates):
    assert "removes most of the change" in jobs.changereport(*dates, min_area=500).warnings[-1]


@pytest.fixture(scope="module")
def reviewed(land, dates, tmp_path_factory):
    """REVIEW as labelled by a user to whom only new water is change, and where that is."""
    folder, flooded = tmp_path_factory.mktemp("review"), land.changed & (land.covers[1] == WATER) & ~land.cloud
    jobs.changereport(*dates, review=folder / "r.gpkg")
    assert {point["changed"] for point in records(folder / "r.gpkg")} == {None}
    label_review(folder / "r.gpkg", write(folder / "truth.tif", flooded + np.uint8(1)))
    return read_features("", folder / "r.gpkg"), flooded


def relabelled(points, answer):
    column = points.fields.index("changed")
    cells = [[*row[:column], answer(n, row[column]), *row[column + 1 :]] for n, row in enumerate(points.rows)]
    return replace(points, rows=cells)


def test_labelled_points_teach_the_users_meaning_and_give_an_interval(dates, reviewed, tmp_path):
    points, flooded = reviewed
    result = jobs.changereport(*dates, samples=points, change=tmp_path / "c.tif", report=tmp_path / "r.html")
    assert len(points.rows) == 100 and ((read(tmp_path / "c.tif") == 1) != flooded).sum() < 0.3 * flooded.sum()
    assert result.estimated_low_ha < 0.09 * flooded.sum() < result.estimated_high_ha
    assert "cross-validation" in text(tmp_path / "r.html")
    worded = jobs.changereport(*dates, samples=relabelled(points, lambda _, own: ["no", " Yes"][own]))
    assert worded.changed_ha == result.changed_ha


@pytest.mark.parametrize(
    ("answer", "warning"),
    [
        (lambda n, own: own if n % 4 else None, "25 points have no label"),
        (lambda n, own: own if n < 4 else None, "Learning needs 5 of each"),
        (lambda n, own: 0, "0 points say Yes and 100 say No"),
    ],
)
def test_blank_few_and_one_sided_labels_are_explained(dates, reviewed, answer, warning):
    assert warning in " ".join(jobs.changereport(*dates, samples=relabelled(reviewed[0], answer)).warnings)


@pytest.mark.parametrize(("answer", "cause"), [(None, "none of its 100 points is labelled"), ("maybe", "'maybe'")])
def test_unusable_labels_are_refused(dates, reviewed, answer, cause):
    with pytest.raises(InputError, match=f"SAMPLES: .*{cause}"):
        jobs.changereport(*dates, samples=relabelled(reviewed[0], lambda *_: answer))

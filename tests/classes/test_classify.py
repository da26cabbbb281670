import dataclasses

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from osgeo import gdal
from scipy import stats
from support.data import real
from support.files import BARE, FOREST, box, features, labels, read, save, stack, training_points, uniform
from support.real_scenes import imported, polygon_pixels

from scripts.landscape import COVERS


def test_classes_keep_their_code_and_colour_whatever_else_is_trained(dates, land, tmp_path):
    first = jobs.classify(
        dates[0],
        save(tmp_path / "t.gpkg", training_points(land.covers[0]), "EPSG:4326"),
        "CLASS",
        tmp_path / "a.tif",
        confidence=tmp_path / "c.tif",
        report=tmp_path / "r.html",
    )
    fewer = training_points(np.where(land.cloud | (land.covers[1] == 4), 0, land.covers[1]))
    second = jobs.classify(
        dates[1],
        dataclasses.replace(fewer, geometries=fewer.geometries[::-1], rows=fewer.rows[::-1]),
        output=tmp_path / "b.tif",
    )
    assert len(second.classes) == 5 and set(second.classes) < set(first.classes)
    names = np.vectorize(labels(tmp_path / "a.tif").get)(read(tmp_path / "a.tif"))
    assert (names == np.array(list(COVERS))[land.covers[0] - 1]).mean() > 0.999
    assert sum(first.table.column("area_ha")) == pytest.approx(8100) and read(tmp_path / "c.tif").mean() > 0.99
    assert (read(tmp_path / "b.tif") == 255).sum() == land.cloud.sum()


@pytest.mark.parametrize(("codes", "dtype"), [((0, 7.0), "uint8"), ((311, 512), "uint16"), ((-1, 70_000), "int32")])
def test_numbers_are_the_codes(tmp_path, codes, dtype):
    values = np.random.default_rng(0).normal(0.2, 0.01, (6, 10, 20)) + 0.2 * (np.arange(20) >= 10)
    jobs.classify(
        stack(tmp_path / "a.tif", values),
        features([box(0, 0, 8, 10), box(12, 0, 20, 10)], codes),
        output=tmp_path / "o.tif",
    )
    found = read(tmp_path / "o.tif")
    assert found.dtype == dtype and (found == np.repeat(codes, 10)).all()


def test_a_weak_class_is_named(tmp_path):
    values = np.random.default_rng(0).random((6, 10, 20))
    values[2, :, 10:] = 0.25
    scene, west = stack(tmp_path / "a.tif", values), box(0, 0, 10, 10)
    with pytest.raises(InputError, match="TRAINING: .* at least 7 valid pixels, and 'pond' has 4"):
        jobs.classify(scene, features([west, box(10, 0, 12, 2)], ["wood", "pond"]))
    flat = features([west, box(10, 0, 20, 10)], ["wood", "roof"])
    with pytest.raises(InputError, match="TRAINING: the covariance of 'roof' is singular"):
        jobs.classify(scene, flat)
    assert min(jobs.classify(scene, flat, regularization=0.01).table.column("pixels")) > 80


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


def test_small_patches_join_their_surroundings(tmp_path):
    values = uniform(FOREST, (40, 40))
    values[:, :, 20:] = values[:, 30:32, 5:7] = BARE[:, None, None]
    scene = stack(tmp_path / "s.tif", values + np.random.default_rng(0).normal(0, 0.002, values.shape))
    training = features([box(0, 0, 15, 15), box(25, 0, 40, 15)], ["forest", "bare"])
    for min_area, bare in ((0, 804), (0.5, 800)):
        jobs.classify(scene, training, output=tmp_path / "c.tif", min_area=min_area)
        assert [labels(tmp_path / "c.tif")[code] for code in read(tmp_path / "c.tif").flat].count("bare") == bare

"""Files as version 1.0.0 wrote them. tests/stored/README.md says what they show."""

import datetime

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.scenes.opening import open_scene
from support.files import BARE, FOREST, read, rows, settings_of


def test_a_scene_still_describes_itself(stored):
    scene = open_scene("INPUT", stored / "after.tif")
    assert (scene.sensor, scene.level, scene.level_is_stated) == ("oli", "sr", True)
    assert (scene.date, scene.sun, scene.platform) == (datetime.date(2024, 6, 20), (140, 55), "Landsat 8")
    values = scene.source(list(scene.bands)).read(scene.grid.window)
    np.testing.assert_allclose(values[:, [0, 5], [5, 0]].T, [FOREST, BARE], atol=2e-5)
    assert np.isnan(values).any(axis=0).sum() == 1


@pytest.mark.parametrize("keep_sidecars", [True, False])
def test_a_class_map_keeps_its_names_and_colours(stored, keep_sidecars):
    if not keep_sidecars:
        (stored / "sectors.tif.aux.xml").unlink()
    result = jobs.fromto(stored / "sectors.tif", stored / "sectors.tif")
    assert result.classes == [(0, "No change", "#e6e6e6"), (5, "+ − − drying, towards bare soil", "#d55e00")]
    assert result.pixels.tolist() == [[51, 0], [0, 12]]
    assert settings_of(stored / "sectors.tif")["breaks"] == [0.1]


def test_measurements_go_on_into_other_tools(stored):
    assert jobs.threshold(stored / "magnitude.tif", threshold="manual", breaks=0.1).changed_ha == pytest.approx(1.08)
    found = jobs.difference(stored / "ndvi_before.tif", stored / "ndvi_after.tif", threshold="manual", breaks=0.2)
    assert (found.loss_ha, found.gain_ha) == pytest.approx((1.08, 0))
    jobs.fractionindices(stored / "fractions.tif", stored / "o.tif", indices="GV")
    assert read(stored / "o.tif")[[0, 5], [5, 0]] == pytest.approx([1, 0], abs=1e-4)


def test_endmember_and_class_tables(stored):
    jobs.unmix(stored / "after.tif", stored / "endmembers.csv", stored / "o.tif")
    np.testing.assert_allclose(read(stored / "o.tif")[:, [0, 7, 5], [5, 7, 0]], np.eye(3), atol=1e-4)
    jobs.fromto(
        stored / "classes.tif", stored / "classes.tif", class_names=stored / "classes.csv", table=stored / "t.csv"
    )
    assert {row["from_name"]: row["pixels"] for row in rows(stored / "t.csv")} == {
        "GV": "43",
        "shade": "8",
        "soil": "12",
    }

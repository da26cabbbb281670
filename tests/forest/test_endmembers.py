import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import SceneInput
from support.data import real
from support.files import points, read, records, stack, text
from support.mixtures import PURE, mixed, patchy


@pytest.mark.parametrize("trouble", ["none", "cloud", "spikes"])
def test_automatic_endmembers_are_found_and_named(tmp_path, trouble):
    values, rng = read(mixed(tmp_path / "a.tif", patchy(), 0.003)), np.random.default_rng(1)
    if trouble == "cloud":
        cover = np.clip(1.5 - np.hypot(*np.mgrid[-30:90, -30:90]) / 16, 0, 1)
        values = values * (1 - cover) + 0.7 * cover
    elif trouble == "spikes":
        values[:, rng.integers(0, 120, 90), rng.integers(0, 120, 90)] = rng.random((6, 90)) * 1.5
    files = {"output": tmp_path / "e.csv", "points": tmp_path / "p.gpkg", "report": tmp_path / "r.html"}
    found = jobs.endmembers(stack(tmp_path / "b.tif", values), **files).table
    assert found.column("name") == ["GV", "shade", "soil"]
    np.testing.assert_allclose([row[1:] for row in found.rows], PURE, atol=0.02)
    assert {point["name"] for point in records(files["points"])} == {"GV", "shade", "soil"} and "simplex" in text(
        files["report"]
    )


def test_endmembers_from_samples(tmp_path):
    scene = mixed(tmp_path / "a.tif", np.array([[[1, 0.8, 0]], [[0, 0.2, 0]], [[0, 0, 1]]]))
    found = jobs.endmembers(
        scene, samples=points([(0, 0), (1, 0), (2, 0)], ["Tree", "tree ", "Sand"]), report=tmp_path / "r.html"
    ).table
    assert found.column("name") == ["Tree", "Sand"]
    np.testing.assert_allclose([row[1:] for row in found.rows], [0.9 * PURE[0] + 0.1 * PURE[1], PURE[2]], atol=1e-6)


def test_unmasked_cloud_is_no_endmember():
    table = jobs.endmembers(SceneInput(real("landsat-july-nov-dem/july4.tif"), sensor="etm")).table
    blue, red, nir = (np.array(table.column(name)) for name in ("blue", "red", "nir"))
    assert blue[0] < 80 and nir[0] > 3 * red[0] and red[2] > nir[2] * 0.8  # forest has 72 in blue, and cloud over 110

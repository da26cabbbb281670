import numpy as np
import pytest
from landchange.core import jobs
from support.files import box, features, labels, read, rows, write
from support.mixtures import mixed, patchy


@pytest.mark.parametrize("variable", ["RSO", "GV", "SO", "NDVI"])
@pytest.mark.parametrize("automatic", [False, True])
def test_planted_canopy_loss_comes_out_in_order(tmp_path, table, variable, automatic):
    before = patchy()
    before[:, :60] = np.array([0.7, 0.2, 0.1])[:, None, None]
    after, plots = before.copy(), [(5, 5), (5, 40), (5, 70), (5, 100)]
    for (row, column), loss in zip(plots[1:], (0.06, 0.18, 0.5)):
        after[:, row : row + 20, column : column + 20] += np.array([-loss, 0, loss])[:, None, None]
    files = {
        "output": tmp_path / "o.tif",
        "levels": tmp_path / "l.tif",
        "plot_table": tmp_path / "p.csv",
        "report": tmp_path / "r.html",
    }
    result = jobs.disturbance(
        mixed(tmp_path / "a.tif", before, 0.002), mixed(tmp_path / "b.tif", after, 0.002, seed=1),
        mask=features([box(0, 0, 120, 60)]), endmembers=None if automatic else table, variable=variable,
        plots=features([box(x, y, x + 20, y + 20) for y, x in plots], list("abcd"), "name"), **files,
    )  # fmt: skip
    levels = [read(files["levels"])[y : y + 20, x : x + 20].mean() for y, x in plots]
    assert levels == sorted(levels) and levels[0] < 0.01 and levels[3] > 2 and result.valid_pixels == 7200
    assert list(labels(files["levels"]).values()) == ["None", "Light", "Medium", "Severe"]
    compared = {(row["plot"], row["variable"]): float(row["difference"]) for row in rows(files["plot_table"])}
    assert len(compared) == 32 and compared["d", "GV"] == pytest.approx(0.5, abs=0.03)
    assert compared["d", "RSO"] == pytest.approx(7 - 1 / 3, abs=0.7)


def test_the_studys_preset_on_fraction_rasters(tmp_path):
    gv = np.array([[0.8] * 4, [0.62, 0.6, 0.48, 0.39]], np.float32)
    dates = [
        write(tmp_path / f"{n}.tif", np.array([[row], [0.9 - row], [row * 0 + 0.1]]), ["GV", "shade", "soil"])
        for n, row in enumerate(gv)
    ]
    jobs.disturbance(*dates, preset="xi2016", levels=tmp_path / "l.tif")
    assert read(tmp_path / "l.tif").tolist() == [[0, 1, 2, 3]]


def test_default_levels_stay_above_the_noise_and_own_breaks_warn(tmp_path, table):
    before = patchy()
    before[:, :60] = np.array([0.7, 0.2, 0.1])[:, None, None]
    cut = before.copy()
    cut[:, 10:20, 10:20] += np.array([-0.5, 0, 0.5])[:, None, None]
    first, calm, felled = (
        mixed(tmp_path / f"{n}.tif", cover, 0.004, seed=n) for n, cover in enumerate((before, before, cut))
    )
    forest = {"mask": features([box(0, 0, 120, 60)]), "endmembers": table}
    assert jobs.disturbance(first, calm, **forest).changed_percent < 0.1
    assert jobs.disturbance(first, felled, **forest).changed_ha == pytest.approx(9, abs=0.5)
    own = jobs.disturbance(first, calm, breaks="0.5,1.5", **forest)
    assert own.changed_percent > 10 and any("within the noise" in warning for warning in own.warnings)

import numpy as np
from landchange.core import jobs
from support.files import (
    BARE,
    FOREST,
    labels,
    outputs,
    read,
    stack,
)


def test_difference_by_hand_also_from_ready_made_indices(tmp_path):
    first, second = (np.array([covers]).transpose(2, 0, 1) for covers in ([FOREST, BARE, BARE], [BARE, FOREST, BARE]))
    scenes = stack(tmp_path / "a.tif", first), stack(tmp_path / "b.tif", second)
    ready = [jobs.indices(scene, scene + ".ndvi.tif").files["OUTPUT"] for scene in scenes]
    step = 0.305 / 0.355 - 0.08 / 0.46
    for dates in (scenes, ready):
        files = outputs(tmp_path, "output", "levels")
        result = jobs.difference(*dates, threshold="manual", breaks=0.2, **files)
        np.testing.assert_allclose(read(files["output"]), [[-step, step, 0]], atol=1e-6)
        assert [labels(files["levels"])[code] for code in read(files["levels"])[0]] == ["Loss", "Gain", "No change"]
        assert (result.loss_ha, result.gain_ha) == (0.09, 0.09)

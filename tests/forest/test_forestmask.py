import numpy as np
from landchange.core import jobs
from support.files import read
from support.mixtures import mixed


def test_target_forest_is_deciduous_and_closed(tmp_path, table):
    # Plantation, evergreen forest, and open deciduous woodland.
    summer = mixed(tmp_path / "a.tif", np.array([[[0.7, 0.7, 0.6]], [[0.25, 0.25, 0.05]], [[0.05, 0.05, 0.35]]]))
    winter = mixed(tmp_path / "b.tif", np.array([[[0.1, 0.65, 0.05]], [[0.4, 0.3, 0.2]], [[0.5, 0.05, 0.75]]]))
    assert jobs.forestmask(summer, winter, tmp_path / "o.tif", endmembers=table).forest_ha == 0.09
    assert read(tmp_path / "o.tif").tolist() == [[1, 0, 0]]


def test_evergreen_forest_needs_no_leaf_off_scene(tmp_path, table):
    cover = np.zeros((3, 20, 20))
    cover[:, :5], cover[:, 5:] = (np.array(parts)[:, None, None] for parts in ([0.75, 0.2, 0.05], [0.1, 0.1, 0.8]))
    result = jobs.forestmask(mixed(tmp_path / "a.tif", cover, 0.001), output=tmp_path / "m.tif", endmembers=table)
    assert (read(tmp_path / "m.tif") == (cover[0] > 0.5)).all() and "Without LEAF_OFF" in result.warnings[-1]

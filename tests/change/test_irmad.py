import numpy as np
from landchange.core import jobs
from scipy import stats
from support.files import read, rows


def test_irmad_outputs_agree_with_each_other(dates, land, tmp_path):
    files = {name: tmp_path / f"{name}.tif" for name in ("variates", "distance", "probability")}
    jobs.irmad(*dates, table=tmp_path / "t.csv", **files)
    spread = np.array([float(row["no_change_sd"]) for row in rows(tmp_path / "t.csv")])
    distance = read(files["distance"])
    np.testing.assert_allclose(
        distance, np.linalg.norm(read(files["variates"]) / spread[:, None, None], axis=0), rtol=1e-3, atol=1e-3
    )
    np.testing.assert_allclose(read(files["probability"]), stats.chi2.sf(distance.astype(float) ** 2, 6), atol=1e-5)
    assert np.nanmin(distance[land.changed]) > np.nanquantile(distance[~land.changed], 0.99)

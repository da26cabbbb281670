"""The peers of `monitor` and `changeyear`. This runs in their own environment, which scripts/setup.sh makes."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from typing import Any

import numpy as np
import rasterio


def nrt(values: Any, dates: Any) -> Any:
    import xarray
    from nrt.monitor.mosum import MoSum

    split, (_, height, width) = np.searchsorted(dates, np.datetime64("2003-01-01")), values.shape
    places = {"time": dates[:split], "y": np.arange(height), "x": np.arange(width)}
    model = MoSum(trend=True, harmonic_order=3)
    model.fit(xarray.DataArray(values[:split], places, tuple(places)), method="ROC", n_threads=2)
    for plane, date in zip(values[split:], dates[split:].astype("datetime64[s]").tolist()):
        model.monitor(plane, date)
    return model.mask == 3


def zeit(values: Any, dates: Any) -> Any:
    """On one thread, so that its seconds are its processor time. The package's other parts need more libraries."""
    sys.modules["zeit"] = importlib.util.module_from_spec(importlib.util.find_spec("zeit"))
    batch = importlib.import_module("zeit._landtrendr").run_landtrendr_batch
    stack = np.ascontiguousarray(np.nan_to_num(values * 1000, nan=-9999).transpose(1, 2, 0), np.float64)
    return batch(np.arange(1995, 1995 + len(dates)), stack, modifier=-1.0, n_jobs=1)[1].reshape(values.shape[1:])


if __name__ == "__main__":
    name, path, target = sys.argv[1:]
    with rasterio.open(path, num_threads=os.cpu_count()) as file:
        stored, days, profile = file.read(), np.array(file.descriptions, "datetime64[ns]"), file.profile
    result = (nrt if name == "nrt" else zeit)(np.where(stored == -32768, np.nan, stored / np.float32(1e4)), days)
    with rasterio.open(target, "w", **{**profile, "count": 1, "dtype": "uint8", "nodata": None}) as file:
        file.write(result.astype(np.uint8), 1)

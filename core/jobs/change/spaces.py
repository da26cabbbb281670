"""The spaces in which change vectors are taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...methods.change_vectors import plausible_range
from ...methods.linear import mix
from ...methods.statistics import Moments
from ...methods.surface import VISIBLE
from ...raster.engine import Block
from ...raster.grid import Window
from ...raster.sources import Derived, Source
from ...runtime.job import Job
from ...scenes.scene import Scene
from ...steps.index_plans import IndexPlan, choose_cap, plan_indices
from ...steps.scene_loading import check_values, chosen_bands, no_shared_data, read_bands
from ...text import Names

SPACES = {
    "tct": "brightness, greenness, wetness",
    "tct_bg": "brightness and greenness",
    "ndvi_ndmi": "NDVI and NDMI",
    "ndvi_bi": "NDVI and the bare soil index",
    "bands": "the bands themselves",
}
_BAND_READINGS = {("nir",): "visible_nir", ("nir", "swir1"): "visible_nir_swir1"}
_INDICES = {"ndvi_ndmi": ("NDVI", "NDMI"), "ndvi_bi": ("NDVI", "BI")}


@dataclass(frozen=True, eq=False)
class Space:
    """`readings` names the sector legend.

    `gains` marks the sectors that are a gain of vegetation, where that is known.
    """

    name: str
    bands: Sequence[str]
    components: Sequence[str]
    readings: str
    matrix: Array | None = None
    plan: IndexPlan | None = None

    @property
    def gains(self) -> Array | None:
        codes = np.arange(2 ** len(self.components))
        if self.name == "tct_bg":
            return codes < 2  # Siwe & Koch read any darkening as regrowth
        green = next((n for n, name in enumerate(self.components) if name in ("greenness", "NDVI", "nir")), None)
        return None if green is None else codes >> (len(self.components) - 1 - green) & 1 == 1

    def difference(self, before: Array, after: Array) -> Array:
        """Of band values in a linear space. Subtracting first keeps equal pixels at exactly zero."""
        after -= before
        return self.project(after)

    def project(self, differences: Array) -> Array:
        return differences if self.matrix is None else mix(self.matrix, differences)


def choose_space(job: Job, scenes: Sequence[Scene], name: str, coefficients: str, use_bands: Names) -> Space:
    job.out.settings["space"] = name
    if name in _INDICES:
        plan = plan_indices(job, scenes, _INDICES[name], accept_ready=True)
        return Space(name, plan.bands, plan.indices, name, plan=plan)
    if name == "bands":
        bands = chosen_bands(scenes, use_bands, 7)
        job.log(f"Components, in the order of a sector's signs: {', '.join(bands)}.")
        space = Space(name, bands, bands, _BAND_READINGS.get(tuple(bands[1:]), "") if bands[0] in VISIBLE else "")
    else:
        cap, count = choose_cap(job, scenes, coefficients), 3 if name == "tct" else 2
        components = cap.components[:count]
        space = Space(name, cap.bands, components, "" if "yellowness" in components else name, cap.matrix[:count])
    check_values(job, scenes, space.bands)
    return space


def brightness_space(job: Job, scenes: Sequence[Scene]) -> Space:
    """One component, the mean of the bands, for scenes whose bands say no more."""
    bands = chosen_bands(scenes, None, 6)
    check_values(job, scenes, bands)
    job.out.settings["space"] = "brightness"
    return Space("brightness", bands, ["brightness"], "brightness", np.full((1, len(bands)), 1 / len(bands)))


def change_vectors(job: Job, space: Space, before: Scene, after: Scene, rescale: bool) -> Source:
    """After minus before. Rescaled indices take a pass of their own, as their range must be known first."""
    count = len(space.components)
    if space.plan is None:
        space, scenes = _with_scale_folded_in(space, before, after)
        return Derived(space.difference, count, *(read_bands(job, scene, space.bands) for scene in scenes))
    dates = [space.plan.source(job, scene) for scene in (before, after)]
    if not rescale:
        return Derived(space.difference, count, *dates)
    job.out.scratch("differences", count)
    ranges = job.map(partial(_difference_block, dates[0], dates[1]), dates, until=45)
    if not all(span.count for span in ranges):
        if space.plan.ready_made:
            raise InputError("BEFORE", "its indices lie outside -1 to 1", "Pass SCALE, or turn RESCALE off.")
        raise no_shared_data(job)
    for name, span in zip(space.components, ranges):
        job.log(f"{name} is rescaled to 0-1 from {span.low:.6g} to {span.high:.6g}, its range over both dates.")
    scales = np.diag([1 / (span.high - span.low or 1) for span in ranges])
    return Derived(partial(mix, scales), count, job.out.reopen("differences"))


def _with_scale_folded_in(space: Space, before: Scene, after: Scene) -> tuple[Space, Sequence[Scene]]:
    """Where both dates share a calibration, the offset cancels and the scale joins the matrix: no pixel is scaled."""
    first, second = (
        [(s.band(name).info.scale, s.band(name).info.offset) for name in space.bands] for s in (before, after)
    )
    if first != second or space.matrix is None:
        return space, (before, after)
    stored = [
        replace(s, bands={name: band.calibrated(1, 0) for name, band in s.bands.items()}) for s in (before, after)
    ]
    return replace(space, matrix=space.matrix * np.array(first)[:, 0]), stored


def _difference_block(earlier: Source, later: Source, window: Window) -> Block:
    before, after = earlier.read(window), later.read(window)
    void = (before + after).sum(axis=0) * 0
    spans = [plausible_range(np.array(pair) + void) for pair in zip(before, after)]
    # A near-zero denominator gives an index in the hundreds, which would swamp the statistics.
    difference = np.clip(after, -1, 1) - np.clip(before, -1, 1)
    return Block({"differences": difference}, tuple(Moments.of(np.array(s if s[0] <= s[1] else ())) for s in spans))

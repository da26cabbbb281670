"""Checking a catalogue's word on the Sentinel-2 offset against the darkest pixels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...raster.grid import Window
from ...raster.sampling import sample_pixels
from ...run import Run
from ..probing import PROBE_BUDGET, PROBE_PIXELS
from ..scene import Scene
from .items import SENTINEL2_OFFSET

_LEAST_PIXELS = 50
_CLEARLY_NEGATIVE = -0.04  # water and shade reach about -0.01
_DARKEST_WITH_OFFSET = 0.095
_LEAFY = 0.2  # nir less red, which no offset changes. Such leaves reflect under 0.07 in red.


def with_checked_offset(scene: Scene, window: Window, is_in_doubt: bool) -> tuple[Scene, str]:
    """The scene, corrected where its values contradict its offset, and a warning if so."""
    source = scene.source(["red", "nir"], scene.grid.crop(window))
    red, nir = sample_pixels(source, PROBE_PIXELS, Run(workers=1), PROBE_BUDGET).values
    offset = scene.band("red").info.offset
    if red.size < _LEAST_PIXELS:
        return scene, ""
    if offset < 0 and np.mean(red < _CLEARLY_NEGATIVE) > 0.02:
        right, cause = 0.0, "the stated offset would make dark ground negative, so it is not applied"
    elif (
        not offset
        and is_in_doubt
        and np.quantile(red, 0.001) > _DARKEST_WITH_OFFSET
        and np.mean(nir - red > _LEAFY) > 0.02
    ):
        right, cause = SENTINEL2_OFFSET, "even its vegetation is bright in red, so the offset of -0.1 is applied"
    else:
        return scene, ""
    bands = {name: band.calibrated(band.info.scale, right) for name, band in scene.bands.items()}
    return replace(scene, bands=bands), f"{scene.name}: against the catalogue's word, {cause}."

"""From whatever the user gave to a calibrated scene."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..raster.files import RasterInput, raster_input
from ..raster.sampling import sample_pixels
from ..run import Run
from ..text import check_range, choose, name_list
from .products import Product, find_product, product_of_layers
from .providers.hls import open_hls
from .providers.landsat import open_landsat
from .providers.sentinel2 import open_sentinel2
from .providers.stacks import open_stack
from .quality import CONDITIONS, MOST_BUFFER
from .scene import Scene, SceneInput, SceneLike, scene_input
from .sensors import LEVELS, SENSORS, WAVELENGTHS

SENSOR_OPTIONS = ("auto", *SENSORS)
LEVEL_OPTIONS = ("auto", *LEVELS)
_MOST_REFLECTANCE = 2.0  # bright cloud reaches 1.6, and no digital number scale stays below this
PROBE_PIXELS, PROBE_BUDGET = 20_000, 400_000


def open_scenes(values: Sequence[tuple[str, SceneLike]], run: Run) -> list[Scene]:
    """Scenes by parameter name.

    Where a scene that describes itself and one that does not were given the same SCALE, OFFSET or LEVEL, those are
    meant for the second alone.
    """
    settings = [scene_input(value) for _, value in values]
    scenes = [_identify(parameter, given) for (parameter, _), given in zip(values, settings)]
    needed = {(s.scale, s.offset, s.level) for scene, s in zip(scenes, settings) if not scene.level_is_stated}
    opened = []
    for scene, given in zip(scenes, settings):
        if scene.level_is_stated and (given.scale, given.offset, given.level) in needed:
            given = replace(given, scale=None, offset=None, level="auto")
        opened.append(_with_settings(scene, given, run))
    return opened


def open_scene(parameter: str, value: SceneLike, run: Run | None = None) -> Scene:
    return open_scenes([(parameter, value)], run or Run())[0]


def _identify(parameter: str, given: SceneInput) -> Scene:
    sensor = choose("SENSOR", given.sensor, SENSOR_OPTIONS).replace("auto", "")
    source = given.source
    layers = [
        raster_input(item) for item in ([source] if isinstance(source, (str, os.PathLike, RasterInput)) else source)
    ]
    names = name_list(given.bands)
    if not layers or not layers[0].path:
        raise InputError(parameter, "no scene is given", "Give a raster, or a product's folder, archive or band file.")
    if len(layers) > 1:
        found = None if names else product_of_layers(parameter, layers, sensor)
    else:
        found_one = find_product(parameter, layers[0], sensor)
        found, layers = (found_one, layers) if isinstance(found_one, Product) else (None, [found_one])
    if found is None:
        return open_stack(parameter, layers, sensor, names)
    if found.family == "landsat":
        scene = open_landsat(found, sensor)
    elif found.family == "sentinel2":
        scene = open_sentinel2(found, given.offset is not None)
    elif found.family == "hls":
        scene = open_hls(found)
    else:
        return _open_loose(found, sensor, names)
    return scene


def _open_loose(product: Product, sensor: str, names: Sequence[str]) -> Scene:
    """Band files with no metadata, in the order of their numbers."""
    members = sorted(product.members.values(), key=lambda m: (not m.label[0].isdigit(), m.label.rstrip("A").zfill(2)))
    if sensor and not names:
        names = [
            f"{m.kind if m.kind.startswith('SR_') else 'B'}{m.label}" if m.label[0].isdigit() else m.label
            for m in members
        ]
    layers = [replace(product.picked or RasterInput(""), path=member.path) for member in members]
    return replace(open_stack(product.parameter, layers, sensor, names), name=product.name)


def _with_settings(scene: Scene, given: SceneInput, run: Run) -> Scene:
    conditions = [choose("QUALITY", name, CONDITIONS) for name in name_list(given.quality)]
    check_range("CLOUD_BUFFER", given.buffer, 0, MOST_BUFFER)
    scene = replace(scene, conditions=conditions, buffer=int(given.buffer))
    if given.nodata is not None:
        bands = {name: b.calibrated(b.info.scale, b.info.offset, given.nodata) for name, b in scene.bands.items()}
        scene = replace(scene, bands=bands)
    if any(band.info.data_type.startswith("Float") and band.info.is_scaled for band in scene.bands.values()):
        scene = _unless_already_reflectance(scene, run)
    if given.scale is not None or given.offset is not None:
        scene = _rescaled(scene, given.scale, given.offset)
    level = choose("LEVEL", given.level, LEVEL_OPTIONS)
    if not scene.level_is_stated or given.scale is not None:
        is_reflectance = _brightness(scene, run) <= _MOST_REFLECTANCE
        if is_reflectance != scene.is_reflectance:
            scene = replace(scene, level="sr" if is_reflectance else "dn", level_is_stated=False)
        if not is_reflectance and level in ("sr", "toa"):
            cause = f"{scene.name} is said to be reflectance, but its values are far above 1"
            raise InputError("LEVEL", cause, "Pass SCALE (and OFFSET) to bring them to 0-1, such as SCALE=0.0001.")
    return scene if level == "auto" else replace(scene, level=level, level_is_stated=True)


def _brightness(scene: Scene, run: Run) -> float:
    """A high value of one telling band; 0 if it has none."""
    name = "nir" if scene.has("nir") else scene.land_bands[0]
    source = replace(scene, quality=()).source([name])
    values = sample_pixels(source, PROBE_PIXELS, run, PROBE_BUDGET).values
    return float(np.quantile(np.abs(values), 0.98)) if values.size else 0.0


def _unless_already_reflectance(scene: Scene, run: Run) -> Scene:
    """A product re-saved as floats may have been scaled on the way, and must not be scaled again."""
    stored = replace(scene, bands={name: band.calibrated(1, 0) for name, band in scene.bands.items()})
    if not 0 < _brightness(stored, run) <= _MOST_REFLECTANCE:
        return scene
    note = "The stored values are reflectance already, so the product's scaling is not applied again."
    return replace(stored, notes=[*scene.notes, note])


def _rescaled(scene: Scene, scale: float | None, offset: float | None) -> Scene:
    if scale is not None and not 0 < scale < np.inf:
        raise InputError("SCALE", f"{scale:g} cannot be a scale", "Give the factor to reflectance, such as 0.0001.")
    if scale is not None and scale >= 100:
        raise InputError(
            "SCALE", f"values are multiplied by it, and {scale:g} looks like a divisor", f"Give {1 / scale:g}."
        )
    if offset is not None and not abs(offset) < 100:
        cause = f"it is added after scaling, in reflectance, and {offset:g} looks like a stored value"
        raise InputError("OFFSET", cause, "For Sentinel-2's -1000, give -0.1.")
    spectral = [name for name in scene.bands if name in WAVELENGTHS] or list(scene.bands)
    bands = dict(scene.bands)
    for name in spectral:
        info = bands[name].info
        bands[name] = bands[name].calibrated(scale or info.scale, info.offset if offset is None else offset)
    return replace(scene, bands=bands, notes=[*scene.notes, "SCALE and OFFSET, where given, replace the scene's own."])

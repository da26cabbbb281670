"""A simulated landscape with known changes, and Landsat Collection 2 look-alike products of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .geotiff import ORIGIN, write

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
COVERS = {
    "Water": (0.030, 0.040, 0.025, 0.015, 0.008, 0.005),
    "Forest": (0.020, 0.040, 0.025, 0.330, 0.140, 0.055),
    "Grass": (0.040, 0.080, 0.065, 0.370, 0.250, 0.120),
    "Crops": (0.060, 0.100, 0.110, 0.300, 0.290, 0.180),
    "Bare": (0.100, 0.145, 0.190, 0.270, 0.370, 0.310),
    "Built": (0.140, 0.155, 0.170, 0.200, 0.220, 0.200),
}
WATER, FOREST, GRASS, CROPS, BARE, BUILT = range(1, 7)
CLEAR, CLOUD, FILL = 21824, 22280, 1  # values of QA_PIXEL


def smooth_field(rng: Any, shape: tuple[int, int], grain: float) -> Any:
    """Gaussian noise with mean 0 and standard deviation 1, whose blobs are about `grain` pixels wide."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    field = np.fft.irfft2(np.fft.rfft2(rng.normal(size=shape)) / (1 + (frequency * grain * 2) ** 2) ** 1.4, shape)
    return (field - field.mean()) / field.std()


@dataclass(frozen=True)
class Landscape:
    """Cover codes and reflectance for both dates, and the later date's cloud."""

    covers: Any
    reflectance: Any
    cloud: Any

    @property
    def changed(self) -> Any:
        return self.covers[0] != self.covers[1]


def simulate(size: int = 400, seed: int = 7) -> Landscape:
    """Forest is cleared, bare land regrows, a town spreads and a lake rises."""
    rng, shape = np.random.default_rng(seed), (size, size)
    height, fields, town = (smooth_field(rng, shape, grain * size / 400) for grain in (70, 14, 40))
    plots = np.kron(rng.random((size // 12 + 1, size // 16 + 1)), np.ones((12, 16)))[:size, :size]
    conditions = [height < -1.5, height > 0.1, town > 1.4, plots > 0.88, fields > 0]
    before = np.select(conditions, [WATER, FOREST, BUILT, BARE, GRASS], CROPS).astype(np.uint8)
    after = before.copy()
    after[(before == FOREST) & (plots < 0.14) & (height < 1.0)] = BARE
    after[(before == BARE) & (plots > 0.94)] = GRASS
    after[(before > FOREST) & (town > 1.0)] = BUILT
    after[height < -1.3] = WATER
    covers = np.array([before, after])
    pure = np.array(list(COVERS.values())).T[:, covers - 1].swapaxes(0, 1)
    vigour = np.array([0, 0, -0.5, 1, 0, -0.5])[:, None, None] * smooth_field(rng, shape, 5)
    reflectance = pure * (1 + 0.07 * smooth_field(rng, shape, 3) + 0.06 * vigour) + rng.normal(0, 0.003, pure.shape)
    rows, columns = np.ogrid[:size, :size]
    cloud = np.hypot(rows - 0.15 * size, (columns - 0.8 * size) / 1.6) < size * (0.04 + 0.008 * fields)
    reflectance[1][:, cloud] = 0.6
    return Landscape(covers, reflectance.astype(np.float32), cloud)


def to_digital_numbers(reflectance: Any) -> Any:
    return np.clip(np.rint((reflectance + 0.2) / 2.75e-5), 1, 65534).astype(np.uint16)


def write_product(
    folder: Path,
    bands: Any,
    date: str,
    quality: Any = None,
    transform: Sequence[float] = ORIGIN,
    options: Sequence[str] = (),
) -> Path:
    """A Landsat 8 Level-2 folder from six bands of digital numbers, given one by one. `date` is as 20200615."""
    name = f"LC08_L2SP_000000_{date}_{date}_02_T1"
    for number, band in enumerate(bands, 2):
        write(folder / f"{name}_SR_B{number}.TIF", band, nodata=0, transform=transform, options=options)
        quality = np.full(band.shape, CLEAR) if quality is None else quality
    write(folder / f"{name}_QA_PIXEL.TIF", quality.astype(np.uint16), transform=transform, options=options)
    groups = {
        "PRODUCT_CONTENTS": ['ORIGIN = "Simulated"', f'LANDSAT_PRODUCT_ID = "{name}"', 'PROCESSING_LEVEL = "L2SP"']
        + [f'FILE_NAME_BAND_{n} = "{name}_SR_B{n}.TIF"' for n in range(2, 8)],
        "IMAGE_ATTRIBUTES": [
            'SPACECRAFT_ID = "LANDSAT_8"',
            'SENSOR_ID = "OLI_TIRS"',
            f"DATE_ACQUIRED = {date[:4]}-{date[4:6]}-{date[6:]}",
            "SUN_AZIMUTH = 140.0",
            "SUN_ELEVATION = 55.0",
        ],
        "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS": [
            f"REFLECTANCE_{key}_BAND_{n} = {value}"
            for n in range(2, 8)
            for key, value in (("MULT", 2.75e-5), ("ADD", -0.2))
        ],
    }
    body = [line for group, lines in groups.items() for line in (f"GROUP = {group}", *lines, f"END_GROUP = {group}")]
    text = "\n".join(["GROUP = LANDSAT_METADATA_FILE", *body, "END_GROUP = LANDSAT_METADATA_FILE", "END\n"])
    (folder / f"{name}_MTL.txt").write_text(text, encoding="utf-8")
    return folder


def write_pair(folder: Path, land: Landscape) -> dict[str, str]:
    """Both products, both true cover maps, and their class names, by the change report's parameter names."""
    dates = to_digital_numbers(land.reflectance)
    before = write_product(folder / "before", dates[0], "20150612")
    after = write_product(folder / "after", dates[1], "20240620", np.where(land.cloud, CLOUD, CLEAR))
    names = folder / "cover names.csv"
    names.write_text("value,name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(COVERS, 1)), encoding="utf-8")
    return {
        "BEFORE": str(before),
        "AFTER": str(after),
        "BEFORE_CLASSES": write(folder / "cover_2015.tif", land.covers[0]),
        "AFTER_CLASSES": write(folder / "cover_2024.tif", land.covers[1]),
        "CLASS_NAMES": str(names),
    }


def simulate_sahel(shape: tuple[int, int], years: int = 16, seed: int = 3) -> tuple[Any, Any]:
    """Monthly NDVI as (months, rows, columns) and the rain that drives it as (years, rows, columns)."""
    rng = np.random.default_rng(seed)
    season = np.exp(-(((np.arange(12) - 7.5) / 1.8) ** 2)).astype(np.float32)[:, None, None]
    rain = 1 + 0.15 * rng.standard_normal((years, *shape), np.float32)
    ndvi = 0.015 * rng.standard_normal((years, 12, *shape), np.float32)
    ndvi += 0.2 + 0.35 * season * rain[:, None]
    return ndvi.reshape(-1, *shape), 400 * rain

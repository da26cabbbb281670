"""The automatic change detector: a strength for each pixel, and the break above which it is change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from . import kinds
from .change_vectors import NODATA, magnitude
from .comparison import Baseline, Comparison, fit_baseline
from .neighbourhood import smooth, trim
from .no_change import LEAST_BREAK, UNIT_QUANTILE
from .regions import label_image
from .surface import VISIBLE, burn_bands, first_of, vegetation_bands, water_bands

HIGHEST_BREAK = 7.0  # a change this clear counts, however much stronger another is
# So that a clear patch grows no halo, pooling shares only this much of a pixel's strength, and lifts a calm one only
# so many times.
_MOST_SPREAD, _MOST_LIFT = 12.0, 3.0
_TOP_QUANTILE = 0.99
_MOST_BUILT_NDVI = 0.5
_NOISE_SDS, _BURN_NOISE_SDS = 4.5, 3.0
_SAMPLE_PIXELS = 100_000


@dataclass(frozen=True)
class Target:
    """A kind of change to look for. Its break is `share` of the strength that the top 1 % of the land reach.

    `needs` finds the bands that it reads, and `needed` lists them: one of each group will do.
    """

    title: str
    kind: int = 0
    share: float = 0.45
    needs: Callable[[Sequence[str]], object] = bool
    needed: tuple[tuple[str, ...], ...] = ()


_FOR_VEGETATION, _FOR_WATER = (("nir",), ("red", "green")), (("green", "red"), ("swir1", "nir"))
TARGETS = {
    "any": Target("change"),
    "vegetation_loss": Target("vegetation loss", kinds.VEGETATION_LOSS, 0.45, vegetation_bands, _FOR_VEGETATION),
    "vegetation_gain": Target("vegetation gain", kinds.VEGETATION_GAIN, 0.45, vegetation_bands, _FOR_VEGETATION),
    "fire": Target("burnt land", kinds.BURN, 0.0, burn_bands, (("nir",), ("swir2", "swir1"))),
    "water_gain": Target("new water", kinds.NEW_WATER, 0.0, water_bands, _FOR_WATER),
    "water_loss": Target("lost water", kinds.LOST_WATER, 0.0, water_bands, _FOR_WATER),
    "built": Target("new built or bare land", kinds.BUILT, 0.6, lambda b: first_of(b, *VISIBLE), (VISIBLE,)),
}


@dataclass(frozen=True, eq=False)
class Detector:
    """Strengths are multiples of the usual difference between the dates, but dNBR for `fire`.

    `smoothing` lists the radii of the box means that pool a pixel with its neighbours. `centre` and `unit` are the
    usual value and spread of the target's own measure, and `least_break` is the top of the noise.
    """

    baseline: Baseline
    look_for: str = "any"
    smoothing: tuple[int, ...] = (1, 1)
    centre: float = 0.0
    unit: float = 1.0
    least_break: float = LEAST_BREAK

    @classmethod
    def of(
        cls,
        sample: Comparison,
        look_for: str = "any",
        smoothing: tuple[int, ...] = (1, 1),
        least_burn: float = kinds.SEVERITY_BREAKS[0],
    ) -> Detector:
        """From a sample of valid pixels as (bands, n). Raises ValueError if the bands do not suit `look_for`."""
        if not TARGETS[look_for].needs(sample.bands):
            raise ValueError(f"{look_for} cannot be told from {', '.join(sample.bands)}")
        detector = cls(sample.baseline, look_for, smoothing, least_break=top_of_noise(len(sample.bands), smoothing))
        land = ~sample.water.anywhere
        land |= not land.any()
        if look_for == "fire":
            centre, spread = densest(detector.dnbr(sample)[land])
            limit = min(max(_BURN_NOISE_SDS * spread, least_burn), max(least_burn, kinds.SEVERITY_BREAKS[1]))
            if sample.baseline.keeps_shift and centre > least_burn:
                centre, limit = 0.0, least_burn
            return replace(detector, centre=centre, least_break=limit)
        if look_for == "built":
            unit = float(np.quantile(_visible_change(sample)[land], UNIT_QUANTILE))
            return replace(detector, unit=max(unit, 0.25 * sample.baseline.model.unit))
        return detector

    @property
    def margin(self) -> int:
        """The pixels that a block needs on each side."""
        return max(1, sum(self.smoothing))

    @property
    def title(self) -> str:
        return "dNBR" if self.look_for == "fire" else "change strength"

    def dnbr(self, pixels: Comparison) -> Array:
        """NBR before minus after on the dates as they are, less that of unburnt land (Key & Benson 2006)."""
        pair, (first, second) = burn_bands(pixels.bands) or ("nir", "swir2"), self.baseline.surfaces
        return first.index(pixels.before, pair, True) - second.index(pixels.after, pair, True) - self.centre

    def strength(self, pixels: Comparison, margin: int) -> tuple[Array, Array]:
        """Each pixel's strength, and whether it is land on both dates. The block's `margin` is dropped."""
        water, most = pixels.water, _MOST_SPREAD
        if self.look_for == "fire":
            own, most = _only(self.dnbr(pixels), kinds.looks_charred(pixels) & ~water.anywhere), 2 * self.least_break
        elif self.look_for == "built":
            own = (pixels.distance + _visible_change(pixels) / self.unit) / 2
            is_bare = pixels.greenness[1] < _MOST_BUILT_NDVI if vegetation_bands(pixels.bands) else np.True_
            own = _only(own, is_bare & ~(water.stayed | water.came), 1)
        elif self.look_for.startswith("vegetation"):
            is_loss = self.look_for == "vegetation_loss"
            step, greener = (
                (-pixels.greening, pixels.greenness[0]) if is_loss else (pixels.greening, pixels.greenness[1])
            )
            own = _only(pixels.distance, (step > kinds.CLEAR_STEP / 2) & (greener > kinds.GREEN), 1)
        else:
            own = pixels.distance if self.look_for == "any" else np.minimum(pixels.distance, 1)
        strength, own = self._pooled(np.minimum(own, most), margin), trim(own, margin)
        is_beside_change = strength > _MOST_LIFT * np.maximum(own, self.least_break / LEAST_BREAK)
        strength = np.where(is_beside_change, own, strength + np.maximum(own - most, 0))
        flags = {"any": water.came | water.went, "water_gain": water.came, "water_loss": water.went}.get(self.look_for)
        if flags is not None and flags.any():
            # A shore that moved is change even where the ground beside the water is nearly as dark.
            is_mostly = self._pooled(flags + pixels.distance * 0, margin, 1) > 0.5
            np.maximum(strength, _MOST_SPREAD, out=strength, where=is_mostly)
        return strength, trim(~water.anywhere, margin)

    def _pooled(self, values: Array, margin: int, passes: int | None = None) -> Array:
        radii = self.smoothing[:passes]
        values = trim(values, margin - sum(radii))
        for radius in radii:
            values = smooth(values, radius)
        return values

    def find_break(self, strengths: Array) -> float:
        """From a sample of the strengths over land. Values strictly above it are change."""
        known = strengths[np.isfinite(strengths)]
        if not known.size or (self.baseline.keeps_shift and self.baseline.shift):
            return self.least_break  # the top 1 % say nothing about the weakest change when most land changed
        limit = TARGETS[self.look_for].share * float(np.quantile(known, _TOP_QUANTILE))
        return _emptiest(known, self.least_break, max(self.least_break, min(limit, HIGHEST_BREAK)))

    def kinds(self, pixels: Comparison, margin: int) -> Array:
        """Each pixel's kind as if it had changed, from `kinds`. The block's `margin` is dropped."""
        if self.look_for == "any":
            return kinds.kinds_of_change(pixels, margin)
        return np.full(trim(pixels.before[0], margin).shape, TARGETS[self.look_for].kind, np.uint8)


def _emptiest(strengths: Array, low: float, high: float) -> float:
    """`high`, unless it would cut through widespread change that a clear valley parts from the calm land."""
    places = np.geomspace(high, low, 20)
    near = np.array([np.count_nonzero((strengths > at / 1.1) & (strengths < at * 1.1)) for at in places])
    is_valley = 2 * near.min() < near[0] and near[0] > 0.04 * strengths.size
    return max(low, round(float(places[near.argmin()]) if is_valley else high, 2))


def top_of_noise(bands: int, smoothing: Sequence[int]) -> float:
    """The strength that Gaussian noise stays under. It is above LEAST_BREAK only with few bands or little pooling."""
    weights = np.ones(1)
    for radius in smoothing:
        weights = np.convolve(weights, np.full(2 * radius + 1, 1 / (2 * radius + 1)))
    mean = (
        1 + 0.5 / bands
    )  # of a chi distribution, in units of its 40th percentile; its SD is 0.75 / sqrt(bands) of that
    return max(LEAST_BREAK, round(mean * (1 + _NOISE_SDS * 0.75 / bands**0.5 * float(weights @ weights)), 2))


def _only(values: Array, where: Array, otherwise: float = 0) -> Array:
    """No more than `otherwise` outside `where`. NaN stays."""
    return np.where(where, values, np.minimum(values, otherwise))


def _visible_change(pixels: Comparison) -> Array:
    return magnitude(pixels.residuals[[n for n, name in enumerate(pixels.bands) if name in VISIBLE]])


def densest(values: Array) -> tuple[float, float]:
    """The middle of the narrowest third of the values, and the standard deviation of a Gaussian that narrow."""
    ranked = np.sort(values)
    count = len(ranked) // 3
    widths = ranked[count:] - ranked[: len(ranked) - count]
    first = int(widths.argmin())
    return float(ranked[first + count // 2]), float(widths[first]) / 0.861  # its middle third spans 0.861 SD


def smallest_patch(pixel_metres: float) -> float:
    """The default smallest patch in square metres, which grows in step with a pixel's side.

    It is half a hectare (the FAO's smallest forest) at 30 m, 17 pixels at 10 m and 8 square metres at 5 cm. From 167 m
    a single pixel passes.
    """
    return 5000 * pixel_metres / 30


def roughness_of(values: Array, neighbours: Array) -> Array:
    """Each band's root mean square step from (bands, ...) pixels to their neighbours. NaN is left out."""
    steps = (values - neighbours).reshape(len(values), -1).astype(np.float64)
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    return np.sqrt(np.square(steps).sum(axis=1) / max(steps.shape[1], 1))


@dataclass(frozen=True, eq=False)
class Detection:
    """`change` is 1 for change, `kinds` holds its kind, and both are 0 for none and 255 for nodata."""

    change: Array
    kinds: Array
    strength: Array
    threshold: float
    detector: Detector


def detect_change(
    before: Array, after: Array, bands: Sequence[str] = (), look_for: str = "any", pixel_metres: float = 30.0
) -> Detection:
    """Map the change between two co-registered, cloud-free images.

    They are (bands, rows, columns), or (rows, columns) for one band, on any scale, with NaN for nodata. `bands` names
    them (blue, green, red, nir, swir1, swir2); without names there are no kinds. Raises ValueError if the shapes differ
    or no pixel is valid.

    >>> before = np.random.default_rng(0).normal(0.3, 0.01, (60, 60))
    >>> after = before + np.random.default_rng(1).normal(0, 0.01, (60, 60))
    >>> after[10:20, 10:20] = 0.6
    >>> int(detect_change(before, after).change.sum())
    100
    """
    if np.shape(before) != np.shape(after):
        raise ValueError(f"the dates have the shapes {np.shape(before)} and {np.shape(after)}")
    first, second = (np.asarray(date, np.float32).reshape(-1, *np.shape(date)[-2:]) for date in (before, after))
    valid = np.isfinite(first).all(axis=0) & np.isfinite(second).all(axis=0)
    if not valid.any():
        raise ValueError("no pixel is valid on both dates")
    first, second = (np.where(valid, date, np.float32(np.nan)) for date in (first, second))
    names = list(bands) or [f"band{n + 1}" for n in range(len(first))]
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(valid))[:_SAMPLE_PIXELS]
    earlier, later = (date.reshape(len(date), -1)[:, chosen] for date in (first, second))
    baseline = fit_baseline(earlier, later, names, roughness_of(first[..., 1:], first[..., :-1]))
    detector = Detector.of(Comparison(baseline, earlier, later), look_for)
    margin = detector.margin
    sides = ((0, 0), (margin, margin), (margin, margin))
    pixels = Comparison(baseline, *(np.pad(date, sides, constant_values=np.nan) for date in (first, second)))
    with np.errstate(all="ignore"):
        strength, is_land = detector.strength(pixels, margin)
        found = detector.kinds(pixels, margin)
    threshold = detector.find_break(strength[is_land])
    labels, count = label_image(strength > threshold)
    pixel_counts, sums = (np.bincount(labels.ravel(), w, count + 1) for w in (None, np.nan_to_num(strength).ravel()))
    least = smallest_patch(pixel_metres) / pixel_metres**2
    is_kept = (pixel_counts >= least) & is_convincing(
        pixel_counts, sums / np.maximum(pixel_counts, 1), threshold, least
    )
    change = (is_kept[labels] & (labels > 0)).astype(np.uint8)
    change, found = (np.where(valid, plane, np.uint8(NODATA)) for plane in (change, change * found))
    return Detection(change, found, strength, threshold, detector)


def is_convincing(areas: Array, mean_strengths: Array, threshold: float, least_area: float) -> Array:
    """Which patches hold more than the noise's chance clusters do.

    One of twice the threshold's strength needs `least_area`, and one that is a tenth above it needs ten times that.
    """
    return areas * (mean_strengths / threshold - 1) >= least_area * (1 - 1e-6)

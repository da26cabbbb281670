"""From THRESHOLD and BREAKS to the values at which levels begin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..methods.noise import share_by_noise
from ..methods.statistics import Moments
from ..methods.thresholds import automatic_threshold
from ..raster.engine import Block
from ..raster.grid import Grid, Window
from ..raster.sampling import scatter
from ..raster.sources import Source
from ..runtime.job import Job
from ..text import Numbers, choose, number_list

THRESHOLDS = ("stddev", "manual", "quantile", "otsu", "kittler")
MOST_BREAKS = 20
_SAMPLE_VALUES = 500_000
_LEAST_SAMPLE = 30_000
_LEAST_FOR_NOISE = 200


@dataclass(frozen=True)
class Rule:
    """How breaks are found. With `has_outliers` the last break starts the outlier class."""

    method: str
    numbers: Sequence[float] = ()
    has_outliers: bool = False
    allow_no_change: bool = True

    @property
    def count(self) -> int:
        """Levels above no change, outliers included."""
        return len(self.numbers) or 1

    @property
    def needs_sample(self) -> bool:
        return self.method != "manual"

    @property
    def is_relative(self) -> bool:
        """Whether it marks a share of the land however little changed."""
        return self.method in ("stddev", "quantile")

    def describe(self) -> str:
        numbers = ", ".join(f"{number:g}" for number in self.numbers)
        return {
            "stddev": f"the mean plus {numbers} standard deviations",
            "manual": "the values given",
            "quantile": f"the quantiles {numbers}",
            "otsu": "Otsu's method",
            "kittler": "the minimum-error method of Kittler and Illingworth",
        }[self.method]


def rule_of(
    threshold: str,
    breaks: Numbers,
    default_sds: Sequence[float] = (0.5, 1.0),
    default_quantiles: Sequence[float] = (0.75, 0.9),
    outlier: float | None = None,
    allow_no_change: bool = True,
) -> Rule:
    method = choose("THRESHOLD", threshold, THRESHOLDS)
    if method in ("otsu", "kittler"):
        if outlier is not None:
            raise InputError("OUTLIER", f"it is in the unit of BREAKS, and {method} takes none", "Leave it out.")
        return Rule(method, allow_no_change=allow_no_change)
    numbers = number_list("BREAKS", breaks) or list(
        {"stddev": default_sds, "quantile": default_quantiles}.get(method, ())
    )
    if not numbers:
        raise InputError("BREAKS", "THRESHOLD=manual needs at least one value", "Give values such as 0.1,0.2.")
    numbers += [] if outlier is None else [outlier]
    if len(numbers) > MOST_BREAKS:
        raise InputError("BREAKS", f"there are {len(numbers)}, over the limit of {MOST_BREAKS}", "Give fewer.")
    if any(later <= earlier for earlier, later in zip(numbers, numbers[1:])):
        cause = f"each must be above the one before it, and they read as {numbers}"
        raise InputError("BREAKS", cause, "List them in rising order, like 0.5,1. With decimal commas write 0,5; 1.")
    if method == "quantile" and not (numbers[0] > 0 and numbers[-1] < 1):
        if not (numbers[0] >= 1 and 1 < numbers[-1] < 100):
            raise InputError("BREAKS", f"{numbers} are not quantiles", "Give shares between 0 and 1, such as 0.75,0.9.")
        numbers = [number / 100 for number in numbers]
    return Rule(method, numbers, outlier is not None)


def sample_stride(grid: Grid, bands: int = 1) -> int:
    return max(1, grid.window.size * bands // _SAMPLE_VALUES)


def scattered(values: Array, window: Window, stride: int) -> list[Array]:
    """A block's share of a sample of the whole grid, as a summary."""
    rows, columns = scatter(window, stride)
    return [values[..., rows, columns]]


def whole_sample(job: Job, pieces: Sequence[Array], valid: int, source: Source) -> Array:
    """The pieces joined as (bands, n). Where valid pixels are too scarce for them, `source` is sampled more densely."""
    values = np.concatenate(pieces, axis=-1).reshape(source.count, -1)
    if np.isfinite(values[0]).sum() >= min(valid, _LEAST_SAMPLE):
        return values
    stride = max(1, valid // (4 * _LEAST_SAMPLE))
    return np.concatenate(job.map(partial(_valid_block, source, stride), [source], until=0), axis=-1)


def _valid_block(source: Source, stride: int, window: Window) -> Block:
    (values,) = scattered(source.read(window), window, stride)
    return Block(summary=[values[:, np.isfinite(values).any(axis=0)]])


def find_breaks(
    job: Job,
    rule: Rule,
    moments: Moments,
    sample: Array | None,
    what: str,
    least: float = -np.inf,
    checks_noise: bool = True,
) -> list[float]:
    """No break falls below `least`: a magnitude of zero is never change, whatever the statistics."""
    values = np.zeros(0) if sample is None else sample[np.isfinite(sample)]
    values = values if rule.is_relative else np.sort(values)
    if rule.method == "manual" and rule.numbers[0] < 0 <= least:
        job.warn(f"BREAKS: the {what} is graded from 0, so negative breaks count as 0, and nearly all land as changed.")
    if rule.method == "stddev":
        breaks = [moments.mean + number * moments.sd for number in rule.numbers]
    elif rule.method == "manual":
        breaks = list(rule.numbers)
    elif rule.method == "quantile":
        breaks = np.quantile(values.astype(np.float64), rule.numbers).tolist()
    else:
        threshold, is_split = automatic_threshold(values, rule.method, rule.allow_no_change)
        breaks = [threshold]
        if not is_split:
            job.warn(
                f"No second population stands out in the {what}: it looks like noise alone, so the break is set above "
                "it and next to nothing counts as change. THRESHOLD=stddev or quantile will split it regardless."
            )
    breaks = [max(float(limit), least) for limit in breaks]
    job.log(
        f"The {what} has mean {moments.mean:.6g} and standard deviation {moments.sd:.6g} over "
        f"{moments.count:,} pixels. "
        f"Breaks: {', '.join(f'{limit:.6g}' for limit in breaks)}, from {rule.describe()}."
    )
    job.out.settings.update(threshold=rule.method, breaks=breaks)
    if checks_noise and rule.is_relative:
        warn_within_noise(job, values, breaks[0], what)
    return breaks


def warn_within_noise(job: Job, values: Array, limit: float, what: str) -> None:
    if values.size < _LEAST_FOR_NOISE:
        return
    by_noise, marked = share_by_noise(values, limit), float(np.mean(values > limit))
    if marked and by_noise > max(marked / 3, 0.005):
        job.warn(
            f"The first break, {limit:.3g}, lies within the noise of the {what}: noise alone would put about "
            f"{100 * min(by_noise, marked):.2g} % of the pixels above it, and {100 * marked:.2g} % are. Relative "
            "breaks mark land even where nothing happened. Raise BREAKS, or pass THRESHOLD=kittler."
        )

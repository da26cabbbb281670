"""Deciding whether to normalise the later date to the earlier, and doing it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..methods.irmad import Mad, fit_irmad
from ..methods.normalization import (
    INVARIANT_SHARE,
    BandFits,
    diagnose_shift,
    match_copy,
    match_invariant,
    match_moments,
)
from ..raster.sources import Stack
from ..report.tables import Table
from ..runtime.job import Job
from ..scenes.scene import Scene
from ..text import choose
from .scene_loading import chosen_bands, read_bands

NORMALIZE_OPTIONS = ("auto", "none", "meanstd", "irmad")
SAMPLE_PIXELS = 100_000
MOST_MAD_BANDS = 64
_MOST_SHRINKAGE = 2.0
_COPY_PIXELS = 40_000


class PairSample:
    """A seeded sample of the pixels that are valid on both dates."""

    def __init__(self, job: Job, before: Scene, after: Scene, names: Sequence[str]) -> None:
        self._job, self.names = job, list(names)
        pair = Stack([read_bands(job, scene, names) for scene in (before, after)])
        self.values = job.sample("AFTER", pair, SAMPLE_PIXELS, "the overlap of the dates").values
        self.before, self.after = self.values[: len(names)], self.values[len(names) :]

    def fit(self, iterations: int = 30, tolerance: float = 1e-3, most_shrinkage: float = _MOST_SHRINKAGE) -> Mad:
        count, least = self.values.shape[1], 4 * len(self.names) + 6
        if len(self.names) > MOST_MAD_BANDS:
            cause = f"IR-MAD takes up to {MOST_MAD_BANDS} bands, not {len(self.names)}"
            raise InputError("USE_BANDS", cause, "Name the bands to use.")
        if count < least:
            cause = f"IR-MAD needs at least {least} pixels that are valid on both dates, and there are {count}"
            raise InputError("NORMALIZE", cause, "Use a larger area, or NORMALIZE=none or meanstd.")
        try:
            return fit_irmad(
                self.before, self.after, iterations, tolerance, most_shrinkage, self._job.run.check_cancelled
            )
        except ValueError:
            cause = "one of the dates has the same value everywhere, so IR-MAD has nothing to fit"
            raise InputError("NORMALIZE", cause, "Check the inputs, or pass NORMALIZE=none.") from None

    def match(self, share: float = INVARIANT_SHARE) -> tuple[BandFits, Mad]:
        """The fit over the unchanged pixels, and the transform that tells them from the others."""
        step = -(-self.values.shape[1] // _COPY_PIXELS)
        copy = match_copy(self.before[:, ::step], self.after[:, ::step]) if self.values.shape[1] >= 1000 else None
        if copy:
            self._job.log("A gain, an offset and noise explain nearly every pixel, so all of them count as unchanged.")
            return copy
        mad = self.fit()
        return match_invariant(self.before, self.after, mad.chi_square(self.values), share), mad


@dataclass(frozen=True, eq=False)
class Matching:
    """`after` is the later scene as it is to be used.

    `shift` is the verdict of `diagnose_shift`, where one was made.
    """

    after: Scene
    method: str
    sample: PairSample | None = None
    mad: Mad | None = None
    fits: BandFits | None = None
    shift: str = ""

    @property
    def rounding(self) -> float:
        """A difference this small is left by the fit's arithmetic, and is no change."""
        return 1e-5 * float(np.abs(self.sample.before).mean()) if self.sample and self.method != "none" else 0.0

    def residuals(self) -> Array | None:
        """The sample's differences that a normalisation would leave."""
        return self.fits.apply(self.sample.after) - self.sample.before if self.sample and self.fits else None


def match_dates(
    job: Job, before: Scene, after: Scene, needed: Sequence[str], normalize: str, inspect_reflectance: bool = False
) -> Matching:
    """`auto` leaves two surface reflectance scenes alone, since normalising would erase a drought.

    Where that level is only presumed, or with `inspect_reflectance`, it first looks for a plain calibration shift.
    """
    method = choose("NORMALIZE", normalize, NORMALIZE_OPTIONS)
    is_surface = method == "auto" and before.level == after.level == "sr"
    why_not = "both dates are surface reflectance, where normalising would erase scene-wide change such as drought"
    if method == "none" or (
        is_surface and before.level_is_stated and after.level_is_stated and not inspect_reflectance
    ):
        return _left_alone(job, Matching(after, "none"), why_not if is_surface else "as asked")
    names = list(dict.fromkeys([*needed, *(chosen_bands([before, after], None, 6) if method != "meanstd" else ())]))
    sample = PairSample(job, before, after, names)
    if method == "meanstd":
        fits = match_moments(sample.before, sample.after)
        return Matching(_normalised(job, before, after, names, fits, method, "as asked"), method, sample, None, fits)
    try:
        fits, mad = sample.match()
    except InputError:
        if not is_surface:
            raise
        return _left_alone(job, Matching(after, "none", sample), why_not)
    shift = diagnose_shift(sample.before, sample.after, fits, names) if is_surface else ""
    if shift == "calibration":
        job.warn(
            "The whole scene differs by a gain and an offset in each band, as calibration or haze would make it, "
            "so that difference is removed. Pass NORMALIZE=none if it is real."
        )
    if shift in ("", "calibration"):
        reason = "the dates differ by a calibration shift" if shift else "the dates are not both surface reflectance"
        normalised = _normalised(job, before, after, names, fits, "irmad", reason if method == "auto" else "as asked")
        return Matching(normalised, "irmad", sample, mad, fits, shift)
    if shift != "none":
        job.warn(
            f"{'Most' if shift == 'partial' else 'All'} of the scene has shifted, "
            "as under drought or in another season, and that shift is not removed. "
            "Pass NORMALIZE=irmad to see only what changed beyond that shift."
        )
    return _left_alone(job, Matching(after, "none", sample, mad, fits, shift), why_not)


def _left_alone(job: Job, matching: Matching, reason: str) -> Matching:
    job.out.settings["normalize"] = "none"
    job.log(f"Normalisation: none; {reason}.")
    return matching


def _normalised(
    job: Job, before: Scene, after: Scene, names: Sequence[str], fits: BandFits, method: str, reason: str
) -> Scene:
    job.out.settings["normalize"] = method
    job.log(f"Normalisation: {method}, AFTER onto BEFORE; {reason}.")
    return apply_fits(job, before, after, names, fits, check=method == "irmad")


def log_fits(job: Job, names: Sequence[str], fits: BandFits) -> None:
    steps = "; ".join(f"{name} x {g:.5g} {o:+.5g}" for name, g, o in zip(names, fits.gains, fits.offsets))
    job.log(f"Fit over {fits.pixels:,} pixels: {steps}.")


def apply_fits(job: Job, reference: Scene, subject: Scene, names: Sequence[str], fits: BandFits, check: bool) -> Scene:
    log_fits(job, names, fits)
    weak = [name for name, r in zip(names, fits.correlations) if not math.isnan(r) and r < 0.5]
    if weak and check:
        job.warn(
            f"Even the calmest pixels agree poorly between the dates in {', '.join(weak)}, so the normalisation is "
            "uncertain. Check that the scenes line up, mask clouds, or choose scenes of one season."
        )
    adjusted = subject.adjusted(names, fits.gains.tolist(), fits.offsets.tolist())
    return replace(adjusted, level=reference.level, level_is_stated=reference.level_is_stated)


def fit_table(names: Sequence[str], fits: BandFits) -> Table:
    table = Table(["band", "gain", "offset", "r", "r2", "rmse", "pixels"])
    for row in zip(names, fits.gains, fits.offsets, fits.correlations, np.square(fits.correlations), fits.errors):
        table.add(*row, fits.pixels)
    return table

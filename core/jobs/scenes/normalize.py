"""Radiometric normalisation of one date to another."""

from __future__ import annotations

from dataclasses import dataclass

from ...methods.normalization import INVARIANT_SHARE, match_moments
from ...report.tables import Table
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import SceneLike
from ...steps.copying import write_source
from ...steps.matching import PairSample, apply_fits, fit_table
from ...steps.scene_loading import check_values, chosen_bands, load_scenes, scene_style
from ...text import Names, check_range, choose

NORMALIZE_METHODS = ("irmad", "meanstd")


@dataclass(frozen=True)
class NormalizeResult(Result):
    fits: Table
    invariant_pixels: int


def normalize(
    before: SceneLike,
    after: SceneLike,
    output: Destination,
    *,
    method: str = "irmad",
    invariant_percent: float = 100 * INVARIANT_SHARE,
    use_bands: Names = None,
    table: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> NormalizeResult:
    """Write AFTER with the radiometry of BEFORE, on their overlap, and tabulate each band's fit."""
    method = choose("METHOD", method, NORMALIZE_METHODS)
    check_range("INVARIANT_PERCENT", invariant_percent, 0.01, 100)
    with Job("normalize", run, output=output, table=table) as job:
        reference, subject = load_scenes(job, [("BEFORE", before), ("AFTER", after)], mask, extent, same_season=False)
        names = chosen_bands([reference, subject], use_bands)
        check_values(job, [reference, subject], names)
        sample = PairSample(job, reference, subject, names)
        if method == "irmad":
            fits = sample.match(invariant_percent / 100)[0]
        else:
            fits = match_moments(sample.before, sample.after)
        matched = apply_fits(job, reference, subject, names, fits, check=method == "irmad")
        job.out.settings.update(method=method, gains=fits.gains.tolist(), offsets=fits.offsets.tolist())
        job.out.raster("OUTPUT", names, scene_style(names), metadata=matched.record())
        write_source(job, job.inside(matched.source(names, job.grid)))
        job.out.table("TABLE", fit_table(names, fits))
        return NormalizeResult(*job.outcome, fit_table(names, fits), fits.pixels)

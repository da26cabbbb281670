"""Gaussian maximum likelihood classification from training features."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...methods.classification import GaussianClassifier, is_singular, jeffries_matusita
from ...raster.areas import PixelAreas
from ...raster.engine import Block
from ...raster.features import FeaturesLike
from ...raster.grid import Window
from ...raster.sampling import Preview
from ...raster.sources import Source
from ...raster.writer import NODATA as NODATA_OF
from ...report import charts, legends, page
from ...report.legends import Entry
from ...report.styles import GREY_RAMP, Classes, Ramp
from ...report.tables import Table
from ...run import Run
from ...runtime.job import Destination, ExtentLike, Job, MaskLike, Result
from ...scenes.scene import Scene, SceneLike
from ...steps.class_patches import SievedIndices, sieved_indices
from ...steps.grading import level_table
from ...steps.map_figures import MapFigures
from ...steps.patch_finding import check_min_area
from ...steps.scene_loading import check_values, chosen_bands, load_scenes, read_bands
from ...steps.training import TrainingClass, read_training
from ...steps.user_tables import TableLike, read_class_table
from ...text import Names, check_range, choose, name_key, to_number

PRIORS = ("equal", "training")
_POORLY_SEPARATED = 1.5
_CODES = 254
_Finish = Callable[[Array, Window], Block]


@dataclass(frozen=True)
class ClassifyResult(Result):
    classes: Sequence[Entry]
    table: Table


def classify(
    input: SceneLike,
    training: FeaturesLike,
    field: str | None = None,
    output: Destination = None,
    *,
    class_names: TableLike | None = None,
    priors: str = "equal",
    regularization: float = 0,
    min_area: float = 0,
    use_bands: Names = None,
    confidence: Destination = None,
    table: Destination = None,
    separability_table: Destination = None,
    spectra_table: Destination = None,
    report: Destination = None,
    mask: MaskLike = None,
    extent: ExtentLike = None,
    run: Run | None = None,
) -> ClassifyResult:
    """A number in `field` is the class's code. A name gets a code and a colour that depend on that name alone."""
    priors = choose("PRIORS", priors, PRIORS)
    check_range("REGULARIZATION", regularization, 0, 1)
    tables = {"table": table, "separability_table": separability_table, "spectra_table": spectra_table}
    with Job("classify", run, output=output, confidence=confidence, report=report, **tables) as job:
        own_names = read_class_table(job, "CLASS_NAMES", class_names)
        (scene,) = load_scenes(job, [("INPUT", input)], None, None)
        bands = chosen_bands([scene], use_bands)
        # Training features count wherever they lie in the scene, also outside the part that is to be mapped.
        found = read_training(job, "TRAINING", training, field, read_bands(job, scene, bands))
        job.cover([("INPUT", scene.grid)], mask, extent)
        check_values(job, [scene], bands)
        by_entry = dict(zip(_entries(found, own_names), found))
        legend = sorted(by_entry)
        found = [by_entry[entry] for entry in legend]
        means, covariances = [part.scatter.mean for part in found], _covariances(job, found, regularization)
        sizes = np.array([part.scatter.count for part in found])
        model = GaussianClassifier(means, covariances, sizes / sizes.sum() if priors == "training" else None)
        codes = [entry.value for entry in legend]
        dtype = "int32" if min(codes) < 0 or max(codes) >= 65535 else "uint8" if max(codes) < 255 else "uint16"
        job.out.settings.update(bands=bands, priors=priors, regularization=regularization)
        job.out.raster("CONFIDENCE", ["posterior probability"], Ramp(GREY_RAMP, (1 / len(legend), 1.0)))
        lookup = np.array([*codes, *[NODATA_OF[dtype]] * (256 - len(codes))], dtype)
        record = {key: value for key, value in scene.record().items() if key == "LANDCHANGE_DATE"}
        create = partial(job.out.raster, "OUTPUT", ["class"], Classes(legend), dtype, record)
        source, preview = read_bands(job, scene, bands), Preview(job.grid)
        finish = partial(_mapped, lookup, job.areas, preview)
        work = partial(_classify_block, source, model, bool(confidence), finish)
        if min_area:
            check_min_area(job, min_area)
            job.out.scratch("index", dtype="uint8")
            job.map(work, [source], 60)
            sieved = sieved_indices(job, job.out.reopen("index"), min_area, 90)
            create()
            tally, pieces = job.map(partial(_sieved_block, sieved, finish), [sieved.stored])
        else:
            create()
            tally, pieces = job.map(work, [source])
        job.report_areas(tally[1, : len(legend)].sum())
        rows = level_table(tally[:, : len(legend)], legend, job.areas).rows
        areas = Table(
            ["class", "name", "pixels", "area_ha", "percent", "training_pixels"],
            [[*row, int(n)] for row, n in zip(rows, sizes)],
        )
        apart = _separability(job, legend, means, covariances)
        spectra = Table(["class", "name", "band", "mean", "sd"])
        for entry, part in zip(legend, found):
            for row in zip(bands, part.scatter.mean, np.sqrt(np.diag(part.scatter.covariance))):
                spectra.add(entry.value, entry.label, *row)
        for name, content in (("TABLE", areas), ("SEPARABILITY_TABLE", apart), ("SPECTRA_TABLE", spectra)):
            job.out.table(name, content)
        if report:
            job.out.text("REPORT", _page(job, scene, bands, legend, found, preview.assemble(pieces), areas, apart))
        return ClassifyResult(*job.outcome, legend, areas)


def _entries(classes: Sequence[TrainingClass], own_names: Mapping[int, tuple[str, str]]) -> list[Entry]:
    numbers = [to_number(found.name) for found in classes]
    if None not in numbers:
        if not all(number is not None and number.is_integer() and abs(number) < 2**31 for number in numbers):
            raise InputError(
                "FIELD", "its numbers are not all whole", "Choose the field with the class codes or names."
            )
        codes, names = [int(number or 0) for number in numbers], [""] * len(classes)
    else:
        fixed = {name_key(name): value for value, (name, _) in own_names.items()}
        taken = set(fixed.values())
        for key in sorted({name_key(found.name) for found in classes} - fixed.keys()):
            first = legends.name_number(key) % _CODES
            free = [code for n in range(_CODES) if (code := (first + n) % _CODES + 1) not in taken]
            fixed[key] = free[0] if free else max(taken) + 1
            taken.add(fixed[key])
        codes, names = [fixed[name_key(found.name)] for found in classes], [found.name for found in classes]
    if len(set(codes)) < len(codes):
        raise InputError("FIELD", "it writes one number in two ways", "Use a number field.")
    entries = []
    for code, label in zip(codes, names):
        name, colour = own_names.get(code, (label, ""))
        entries.append(
            Entry(
                code,
                name or str(code),
                colour or (legends.cover_colour(name) if name else legends.distinct_colour(code % 997)),
            )
        )
    return entries


def _covariances(job: Job, classes: Sequence[TrainingClass], regularization: float) -> list[Array]:
    if len(classes) < 2:
        raise InputError("TRAINING", f"it has only the class {classes[0].name}", "Give at least two classes.")
    bands = len(classes[0].scatter.mean)
    least = 1 if regularization else bands + 1
    sizes = {f"'{found.name}' has {found.scatter.count:g}": found.scatter.count for found in classes}
    if min(sizes.values()) < least:
        cause = (
            f"with {bands} bands a class needs at least {least} valid pixels, "
            f"and {listing(k for k, n in sizes.items() if n < least)}"
        )
        raise InputError("TRAINING", cause, "Add training pixels, merge the class with another, or use fewer bands.")
    if min(sizes.values()) < 10 * bands:
        few = listing(text for text, size in sizes.items() if size < 10 * bands)
        job.warn(f"TRAINING: a class should have {10 * bands} pixels or more, and {few}.")
    whole = sum((found.scatter for found in classes[1:]), classes[0].scatter)
    ridge = regularization * np.diag(np.diag(whole.covariance))
    covariances = [(1 - regularization) * found.scatter.covariance + ridge for found in classes]
    singular = [f"'{found.name}'" for found, matrix in zip(classes, covariances) if is_singular(matrix)]
    if singular:
        cause = f"the covariance of {listing(singular)} is singular: a band is constant there, or copies another"
        raise InputError(
            "TRAINING", cause, "Add more varied pixels, leave that band out of USE_BANDS, or pass REGULARIZATION=0.01."
        )
    return covariances


def _separability(job: Job, legend: Sequence[Entry], means: Sequence[Array], covariances: Sequence[Array]) -> Table:
    table = Table(["first", "second", "jeffries_matusita"])
    for a, b in combinations(range(len(legend)), 2):
        table.add(
            legend[a].label, legend[b].label, jeffries_matusita([means[a], means[b]], [covariances[a], covariances[b]])
        )
    close = [f"{a} and {b} ({value:.2f})" for a, b, value in table.rows if value < _POORLY_SEPARATED]
    if close:
        job.warn(f"These classes overlap and will be confused (Jeffries-Matusita, of 2): {listing(close, 6)}.")
    return table


def _mapped(lookup: Array, areas: PixelAreas, preview: Preview, index: Array, window: Window) -> Block:
    positions = index.astype(np.intp)
    classes = lookup.take(positions)
    summary = areas.tally(positions, len(lookup), window), preview.cut(window, classes)
    return Block({"OUTPUT": classes, "index": index}, summary)


def _classify_block(
    source: Source, model: GaussianClassifier, with_confidence: bool, finish: _Finish, window: Window
) -> Block:
    index, confidence = model.classify(source.read(window), with_confidence)
    block = finish(index, window)
    block.rasters.update({} if confidence is None else {"CONFIDENCE": confidence})
    return block


def _sieved_block(sieved: SievedIndices, finish: _Finish, window: Window) -> Block:
    return finish(sieved.read(window), window)


def _page(
    job: Job,
    scene: Scene,
    bands: Sequence[str],
    legend: Sequence[Entry],
    classes: Sequence[TrainingClass],
    picture: Array,
    areas: Table,
    apart: Table,
) -> str:
    lines = [
        charts.Line(entry.label, found.scatter.mean, entry.colour, spread=np.sqrt(np.diag(found.scatter.covariance)))
        for entry, found in zip(legend, classes)
    ]
    spectra = charts.line_chart(lines, bands, ("Band", "Reflectance" if scene.is_reflectance else "Digital number"))
    note = "Jeffries-Matusita distance, from 0 to 2. Above 1.9 two classes part well, and under 1.5 they are confused."
    return page.page(
        "Classification",
        f"Gaussian maximum likelihood. {scene.summary()}.",
        job.warnings,
        page.row(
            MapFigures(job.grid).classes(picture[None], "Classes.", legend),
            page.figure("Training spectra, mean ± 1 SD.", spectra),
        ),
        page.section("Areas", page.table(areas, ["Code", "Class", "Pixels", "Hectares", "%", "Training pixels"])),
        page.section(
            "Separability",
            page.tag("p", note),
            page.table(Table(["Class", "Against", "Distance"], sorted(apart.rows, key=lambda row: row[2]))),
        ),
    )

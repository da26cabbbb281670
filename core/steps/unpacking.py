"""Large .tar.gz products. A gzip stream cannot be read out of order, so it is inflated once, to a scratch .tar."""

from __future__ import annotations

import gzip
import os
import re
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ..errors import InputError
from ..raster.files import raster_inputs
from ..raster.gdal_io import reading, writing
from ..run import Run
from ..runtime.job import Job
from ..scenes.scene import SceneInput, SceneLike, scene_input

INFLATE_FROM = 8 * 2**20  # bytes; a smaller archive is quick enough in place
MOST_INFLATED = 20 * 2**30
_GZIP_TAR = re.compile(r"\.(tar\.gz|tgz)$", re.IGNORECASE)


def _large_gzip(given: SceneInput) -> str:
    """The path, if the scene is one large .tar.gz or a folder that holds nothing else."""
    layers = raster_inputs(given.source)
    path = layers[0].path if len(layers) == 1 else ""
    if os.path.isdir(path) and len(names := [name for name in os.listdir(path) if not name.startswith(".")]) == 1:
        path = os.path.join(path, names[0])
    return path if _GZIP_TAR.search(path) and os.path.isfile(path) and os.path.getsize(path) >= INFLATE_FROM else ""


def with_seekable_archives(job: Job, values: Sequence[tuple[str, SceneLike]]) -> list[tuple[str, SceneLike]]:
    opened: list[tuple[str, SceneLike]] = []
    with ThreadPoolExecutor(job.run.workers) as pool:
        inflating = []
        for parameter, value in values:
            given = scene_input(value)
            if archive := _large_gzip(given):
                job.out.staging.protect(parameter, [archive])
                target = f"{job.out.staging.scratch(parameter)}.{_GZIP_TAR.sub('.tar', os.path.basename(archive))}"
                inflating.append(pool.submit(_inflate, parameter, archive, target, job.run))
                given = replace(given, source=target)
            opened.append((parameter, given))
        for future in inflating:
            future.result()
    return opened


def _inflate(parameter: str, archive: str, target: str, run: Run) -> None:
    with writing(parameter, "a temporary copy of it"), open(target, "wb") as copy:
        with reading(parameter, archive):
            packed = gzip.open(archive)  # noqa: SIM115
        with packed:
            while copy.tell() < MOST_INFLATED:
                run.check_cancelled()
                with reading(parameter, archive):
                    try:
                        chunk = packed.read(1 << 22)
                    except (EOFError, zlib.error):
                        raise RuntimeError("the archive is truncated or damaged") from None
                if not chunk:
                    return
                copy.write(chunk)
    raise InputError(
        parameter, f"{archive} holds over {MOST_INFLATED >> 30} GB", "Unpack it, and give one scene's folder."
    )

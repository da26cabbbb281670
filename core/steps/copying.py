"""The pass of a job that only writes out a source."""

from __future__ import annotations

from functools import partial

from ..raster.engine import Block
from ..raster.grid import Window
from ..raster.sources import Source
from ..runtime.job import Job


def _copy_block(source: Source, window: Window) -> Block:
    return Block({"OUTPUT": source.read(window)})


def write_source(job: Job, source: Source) -> None:
    """Fill OUTPUT with a source."""
    job.map(partial(_copy_block, source), [source])

"""Fetching what a job needs of a catalogue's scenes into scratch files, after which they read as any others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from ...errors import InputError
from ...raster.files import describe
from ...raster.gdal_io import check_room, writing
from ...raster.grid import Grid, Window
from ...runtime.job import Job
from ...scenes.catalogue.items import QUALITY_KEYS, Item
from ...scenes.catalogue.offsets import with_checked_offset
from ...scenes.catalogue.remote_tiff import RemoteTiff
from ...scenes.catalogue.signing import Signer
from ...scenes.catalogue.web import Web, WebError, is_web
from ...scenes.quality import CONDITIONS, MOST_BUFFER, QualityBand
from ...scenes.scene import Scene, SceneBand, SceneInput
from ...text import check_range, choose, name_list
from .local import left_out

MOST_SCENES = 2000
USUAL_GIGABYTES = 10.0
_CONNECTIONS = 8
_MARGIN = 4  # pixels, for resampling
_SCRATCH = "a temporary copy of the scenes"
Entry = TypeVar("Entry")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class _Copy:
    item: Item
    scene: Scene
    files: Sequence[tuple[RemoteTiff, Grid]]

    def windows(self, grid: Grid) -> list[tuple[RemoteTiff, Window]]:
        places = ((tiff, own.overlap(grid)) for tiff, own in self.files)
        return [(tiff, place.grown(_MARGIN + self.scene.buffer)) for tiff, place in places if place]


class Download:
    """In two steps, since the files' grids decide the study area, and the study area which tiles are needed."""

    def __init__(self, job: Job, settings: SceneInput, most_gigabytes: float) -> None:
        check_range("CLOUD_BUFFER", settings.buffer, 0, MOST_BUFFER)
        self._job, self._settings, self._most_gigabytes = job, settings, most_gigabytes
        self._conditions = [choose("QUALITY", name, CONDITIONS) for name in name_list(settings.quality)]
        self._web = Web(job.run)
        self._signer = Signer(self._web)
        self._copies: list[_Copy] = []

    def _each(self, work: Callable[[Entry], Outcome], entries: Mapping[str, Entry], until: float) -> Iterator[Outcome]:
        """Concurrently. A scene that fails costs a warning, unless all do."""
        job, progress, failures = self._job, self._job.advance(until), []
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            futures = {name: pool.submit(work, entry) for name, entry in entries.items()}
            try:
                for done, (name, future) in enumerate(futures.items(), 1):
                    try:
                        yield future.result()
                    except (WebError, InputError) as error:
                        failures.append((name, getattr(error, "cause", str(error))))
                    progress(done / len(futures))
            except BaseException:
                self._web.stop.set()
                raise
        if failures and len(failures) == len(entries):
            remedy = "Check your connection and QGIS's proxy settings, or try again later."
            raise InputError("INPUT", f"none of the {len(entries)} scenes can be read. {failures[0][1]}", remedy)
        for name, cause in failures:
            left_out(job, name, cause)

    def open(self, items: Sequence[Item], bands: Sequence[str]) -> list[Scene]:
        """The scenes, still without pixels. Beside Landsat 8 and 9, B8A serves as Sentinel-2's nir."""
        if len(items) > MOST_SCENES:
            cause = f"{len(items):,} scenes are over the limit of {MOST_SCENES:,} for one run"
            raise InputError("INPUT", cause, "Give a shorter period, a smaller area or a lower MAX_SCENES.")
        if any(item.sensor == "oli" for item in items):
            items = [replace(i, assets={**i.assets, "nir": i.assets.get("nir08", i.assets["nir"])}) for i in items]
        entries = {}
        for item in items:
            name = f"{item.id} of {item.collection}" if item.id in entries else item.id
            wanted = [key for key in (*bands, *QUALITY_KEYS) if key in item.assets]
            entries[name] = item, {key: self._job.out.staging.scratch() for key in wanted}
        self._copies = list(self._each(self._open, entries, 5))
        return [copy.scene for copy in self._copies]

    def _open(self, entry: tuple[Item, Mapping[str, str]]) -> _Copy:
        (item, paths), bands, quality, files = entry, {}, [], []
        for key, path in paths.items():
            asset = item.assets[key]
            if is_web(asset.href):
                read = partial(self._web.part, partial(self._signer.address, asset.href, item.collection))
                with writing("INPUT", _SCRATCH):
                    tiff = RemoteTiff(read, path)
                file = describe("INPUT", path)
                files.append((tiff, file.grid))
            else:
                file = describe("INPUT", asset.href)
            if not file.grid.crs:
                raise WebError("its files have no CRS")
            if key in QUALITY_KEYS:
                quality.append(QualityBand(key, file, file.bands[0]))
            else:
                scale, offset = (1.0, 0.0) if file.bands[0].data_type.startswith("Float") else asset[1:]
                bands[key] = SceneBand(file, file.bands[0]).calibrated(scale, offset, 0)
        scene = Scene("INPUT", item.id, bands, item.sensor, item.level, True, item.platform, item.date, None, quality)
        return _Copy(item, replace(scene, conditions=self._conditions, buffer=int(self._settings.buffer)), files)

    def fetch(self, grid: Grid, until: float) -> list[Scene]:
        """The scenes that reach `grid`, with their pixels there."""
        copies = [copy for copy in self._copies if copy.scene.grid.overlap(grid)]
        size = sum(tiff.size(window) for copy in copies for tiff, window in copy.windows(grid))
        whole = sum(tiff.size() for copy in copies for tiff, _ in copy.files)
        if size > self._most_gigabytes * 1e9:
            cause = f"{size / 1e9:.3g} GB would be read, which is over the limit of {self._most_gigabytes:g}"
            raise InputError("MAX_GB", cause, "Give a smaller area or a lower MAX_SCENES, or raise the limit.")
        if whole:
            self._job.log(
                f"{size / 1e6:,.1f} MB will be read from {len(copies)} scenes, whose bands hold {whole / 1e6:,.1f} MB."
            )
            with writing("INPUT", _SCRATCH):
                check_room(self._job.out.staging.scratch(), size)
        entries = {copy.item.id: copy for copy in copies}
        fetched = list(self._each(partial(self._fetch, grid), entries, until))
        for warning in filter(None, (warning for _, warning in fetched)):
            self._job.warn(warning)
        return [scene for scene, _ in fetched]

    def _fetch(self, grid: Grid, copy: _Copy) -> tuple[Scene, str]:
        with writing("INPUT", _SCRATCH):
            for tiff, window in copy.windows(grid):
                tiff.fetch(window)
        place = copy.scene.grid.overlap(grid)
        if copy.item.sensor != "msi" or place is None:
            return copy.scene, ""
        return with_checked_offset(copy.scene, place, copy.item.offset_in_doubt)

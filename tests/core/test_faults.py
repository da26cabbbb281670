"""Whatever goes wrong, inputs and earlier outputs stay whole and no partial result appears."""

import locale
import os
import re
import resource
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import Cancelled, InputError, OutputError, Run
from landchange.core.raster import engine, staging
from landchange.core.raster.grid import Grid
from landchange.core.raster.writer import RasterWriter
from osgeo import gdal
from support.files import read, stack, write

from scripts.checkout import ROOT
from scripts.geotiff import ORIGIN
from scripts.landscape import simulate, write_pair

PRELUDE = (
    "from scripts.checkout import import_checkout; import_checkout(); from landchange.core import jobs; import os\n"
)


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in Path(folder).iterdir()}


def report(dates, folder, **options):
    files = {"change": "c.tif", "composite": "k.tif", "patches": "p.gpkg", "table": "t.csv", "report": "r.html"}
    return jobs.changereport(*dates, **{name: folder / file for name, file in files.items()}, **options)


@pytest.fixture
def earlier(dates, tmp_path):
    """A folder with the outputs of an earlier run, which must be as it was at the end of the test."""
    report(dates[::-1], tmp_path / "out")
    before = contents(tmp_path / "out")
    yield tmp_path / "out"
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("percent", [0, 30, 70, 95])
def test_cancel_at_any_stage(dates, earlier, percent):
    seen = [0]
    with pytest.raises(Cancelled):
        report(dates, earlier, run=Run(progress=seen.append, is_cancelled=lambda: seen[-1] >= percent, block_size=50))
    assert seen == sorted(seen) and seen[-1] < 100


def test_cancel_stops_within_a_few_blocks():
    started = []

    def work(window):
        started.append(window)
        return engine.Block()

    layout = engine.Layout(list(engine.Window(0, 0, 9000, 256).split(10, 256)), 10, 256)
    with pytest.raises(Cancelled):
        engine.run_blocks(work, layout, Run(is_cancelled=lambda: len(started) > 5, workers=2))
    assert len(started) < 12


def test_a_killed_run_leaves_no_result_and_the_next_one_tidies_up(dates, earlier):
    code = f"jobs.cva(*{dates!r}, sectors={str(earlier / 'c.tif')!r}, magnitude={str(earlier / 'new.tif')!r}, "
    code += "run=jobs.Run(progress=lambda percent: os.kill(os.getpid(), 9)))"
    assert subprocess.run([sys.executable, "-c", PRELUDE + code], cwd=ROOT).returncode == -signal.SIGKILL
    assert [path.name for path in earlier.glob(".*")] and sorted(p.name for p in earlier.rglob("*.tif")) == [
        "c.tif",
        "k.tif",
    ]
    with pytest.raises(InputError):
        jobs.cva(dates[0], "missing.tif", sectors=earlier / "c.tif")


@pytest.mark.parametrize("limit", [300, 20_000, 120_000, 420_000])
def test_a_full_disk(dates, earlier, limit):
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))  # writes past it fail just as on a full disk
    try:
        with pytest.raises(OutputError, match="cannot write .* free space"):
            report(dates, earlier)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


def test_a_read_only_folder(dates, earlier):
    # Permissions bind root too, once it has given up the right to override them.
    as_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    code = PRELUDE + f"jobs.cva(*{dates!r}, sectors={str(earlier / 'c.tif')!r})"
    earlier.chmod(0o555)
    try:
        done = subprocess.run([*as_user, sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    finally:
        earlier.chmod(0o755)
    assert re.search(r"OutputError: SECTORS: cannot write .*c.tif \(Permission denied\)", done.stderr)


def test_a_file_that_cannot_be_replaced_undoes_the_others(dates, earlier, monkeypatch):
    replace, moves = os.replace, []

    def locked(source, target):
        moves.append(target)
        if len(moves) == 4:
            raise PermissionError(13, "In use by another program")
        replace(source, target)

    monkeypatch.setattr(staging.os, "replace", locked)
    with pytest.raises(OutputError, match="In use by another program"):
        report(dates, earlier)


@pytest.mark.parametrize("layout", [["TILED=YES"], ["TILED=YES", "INTERLEAVE=BAND"], []])
def test_a_corrupt_tile_midway(tmp_path, earlier, layout):
    values = np.random.default_rng(0).random((6, 1100, 1100))
    path = Path(stack(tmp_path / "a.tif", values, options=["COMPRESS=DEFLATE", "ZLEVEL=1", *layout]))
    data = bytearray(path.read_bytes())
    dataset = gdal.Open(str(path))
    start = int(
        dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_2_2" if layout else "BLOCK_OFFSET_0_600", "TIFF")
    )
    data[start : start + 2000] = bytes(2000)
    path.write_bytes(data)
    with pytest.raises(InputError, match="INPUT: cannot read .*a.tif"):
        jobs.tasseledcap(path, earlier / "c.tif")


def test_an_output_never_replaces_an_input(dates, tmp_path):
    band = next(Path(dates[0]).glob("*B7.TIF"))
    (tmp_path / "link.tif").symlink_to(band)
    jobs.importscene(dates[0], tmp_path / "scene.vrt")
    before = contents(dates[0])
    for scene, output in ((dates[0], band), (dates[0], tmp_path / "link.tif"), (tmp_path / "scene.vrt", band)):
        with pytest.raises(OutputError, match="OUTPUT: .* is a file of the input INPUT"):
            jobs.indices(scene, output)
    with pytest.raises(OutputError, match="is also the file for"):
        jobs.cva(*dates, sectors=tmp_path / "o.tif", levels=tmp_path / "." / "o.tif")
    with pytest.raises(OutputError, match="SECTORS: o.png is not a format"):
        jobs.cva(*dates, sectors=tmp_path / "o.png")
    assert contents(dates[0]) == before


def test_an_overwritten_raster_keeps_nothing_stale(dates, tmp_path):
    path = tmp_path / "o.tif"
    jobs.cva(*dates, sectors=path)
    dataset = gdal.Open(str(path))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.BuildOverviews("NEAREST", [2])
    del dataset
    jobs.indices(dates[0], path)
    assert sorted(contents(tmp_path)) == ["o.qml", "o.tif"] and b"pseudocolor" in contents(tmp_path)["o.qml"]


def test_two_runs_at_once_in_one_folder_with_foreign_names(tmp_path):
    folder = tmp_path / "Åre skog 森林 [ещё] 100%"
    scenes = write_pair(folder, simulate(120))
    with ThreadPoolExecutor(3) as pool:
        list(
            pool.map(
                lambda name: jobs.cva(scenes["BEFORE"], scenes["AFTER"], sectors=folder / f"résultat {name}.tif"), "aab"
            )
        )
    np.testing.assert_array_equal(read(folder / "résultat a.tif"), read(folder / "résultat b.tif"))
    assert not list(folder.glob(".*"))


def test_a_decimal_comma_locale(dates, tmp_path, monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", str(tmp_path / "de_DE.UTF-8")], check=True)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    found = []
    for name in ("C.UTF-8", "de_DE.UTF-8"):
        previous = locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, name)
        try:
            jobs.importscene(dates[0], tmp_path / "a.vrt")
            jobs.cva(tmp_path / "a.vrt", dates[1], magnitude=tmp_path / "m.tif", table=tmp_path / "t.csv")
            found.append([(tmp_path / file).read_bytes() for file in ("t.csv", "m.qml")] + [locale.str(0.5)])
        finally:
            locale.setlocale(locale.LC_NUMERIC, previous)
    assert found[0][:2] == found[1][:2] and found[1][2] == "0,5"


def test_no_process_wide_state_is_changed_or_relied_on(dates, tmp_path):
    def state():
        return (
            gdal.GetUseExceptions(),
            gdal.GetCacheMax(),
            gdal.GetConfigOption("GDAL_TIFF_INTERNAL_MASK"),
            np.geterr(),
            dict(os.environ),
        )

    with np.errstate(all="raise"):
        before = state()
        report(dates, tmp_path)
        assert state() == before


def test_large_results_get_true_overviews_and_leave_the_cache_empty(tmp_path):
    values = np.random.default_rng(0).integers(1, 200, (2300, 2100), np.uint8)
    values[:700, :900] = 0
    path, cached = write(tmp_path / "a.tif", values, ["NDVI"], nodata=0, options=["TILED=YES"]), gdal.GetCacheUsed()
    jobs.composite(path, path, tmp_path / "o.tif", stretch="0,255", run=Run(compression="zstd"))
    assert gdal.GetCacheUsed() <= cached
    dataset = gdal.Open(str(tmp_path / "o.tif"))
    overview = dataset.GetRasterBand(2).GetOverview(1)
    assert overview.ReadRaster() == values[::8, ::8].tobytes()
    assert overview.GetMaskBand().ReadRaster() == ((values[::8, ::8] > 0) * np.uint8(255)).tobytes()
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "ZSTD"


def test_too_many_bands_are_refused(tmp_path):
    bands = '<VRTRasterBand dataType="Byte"/>' * 20_001
    (tmp_path / "a.vrt").write_text(f'<VRTDataset rasterXSize="1" rasterYSize="1">{bands}</VRTDataset>')
    with pytest.raises(InputError, match="20001 bands, over the limit of 20000"):
        jobs.threshold(tmp_path / "a.vrt")


def test_memory_does_not_grow_with_the_raster(tmp_path):
    def peak(rows):
        path = write(tmp_path / "a.tif", np.tile(np.arange(2048, dtype=np.uint16), (rows, 1)), options=["TILED=YES"])
        tracemalloc.start()
        try:
            jobs.threshold(path, tmp_path / "o.tif", min_area=1, run=Run(workers=1))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(12_288) < 1.3 * peak(3072)


def test_a_result_that_may_pass_4_gb_is_a_bigtiff(tmp_path):
    writer = RasterWriter("OUTPUT", str(tmp_path / "o.tif"), Grid(40_000, 30_000, ORIGIN), ["magnitude"])
    writer.write(engine.Window(39_936, 29_952, 64, 48), np.full((1, 48, 64), 7, np.float32))
    writer.close()
    with open(tmp_path / "o.tif", "rb") as file:
        assert file.read(4) == b"II+\x00"
    assert np.frombuffer(gdal.Open(str(tmp_path / "o.tif")).ReadRaster(39_999, 29_999, 1, 1), np.float32) == [7]

"""Reading tile by tile gives what GDAL's own reader gives, however the file is stored or placed."""

import itertools
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from landchange.core import jobs
from landchange.core.raster import engine, handles
from landchange.core.raster.files import describe
from landchange.core.raster.grid import Grid, Window
from landchange.core.raster.sources import FileBands
from landchange.core.raster.tiled import predictor, tiles
from osgeo import gdal
from support.files import read, write

from scripts.geotiff import ORIGIN

TILED = ["TILED=YES", "BLOCKXSIZE=128", "BLOCKYSIZE=16", "INTERLEAVE=BAND"]
PREDICTED = [*TILED, "COMPRESS=DEFLATE", "PREDICTOR=2"]
SHAPE = (330, 400)  # 84 tiles, the last in each direction partly empty
WHOLE = (0, 0, 400, 330)
serial = itertools.count()


@pytest.fixture(autouse=True)
def closed_files():
    yield
    handles.close_all()


def noise(dtype, shape=SHAPE, seed=0):
    limits = np.iinfo(dtype)
    return np.random.default_rng(seed).integers(limits.min, limits.max, shape, dtype, endpoint=True)


def by_windows(path, width=150, height=50):
    file = describe("INPUT", path)
    source = FileBands(file, file.bands)
    values = np.zeros((source.count, *file.grid.window.shape))
    for window in file.grid.window.split(width, height):
        values[(slice(None), *window.within(file.grid.window))] = source.stored(window)
    return values[0] if source.count == 1 else values


def numpy_adds_up(path):
    return bool(describe("INPUT", path).tiled[1].parts[0].file.predictor_at)


def test_adding_up_wraps_round_and_starts_afresh_in_each_row():
    differences = np.array([[250, 10, 255], [1, 1, 1]], np.uint8)
    assert predictor.add_up(differences).tolist() == [[250, 4, 3], [1, 2, 3]]


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16", "uint32", "int32"])
@pytest.mark.parametrize("more", [["COMPRESS=LZW"], ["COMPRESS=ZSTD", "BIGTIFF=YES"], ["COMPRESS=DEFLATE"]])
def test_the_predictor_is_undone_exactly(tmp_path, dtype, more):
    values = noise(dtype, (2, *SHAPE))
    path = write(tmp_path / "R&D <森>.tif", values, options=[*TILED, "PREDICTOR=2", *more])
    stored = Path(path).read_bytes()
    assert numpy_adds_up(path)
    np.testing.assert_array_equal(by_windows(path), values)
    np.testing.assert_array_equal(by_windows(path, 256, 32), values)
    assert Path(path).read_bytes() == stored and not gdal.ReadDir("/vsimem/")


def test_a_cloud_optimised_file_in_a_tar(tmp_path):
    values = noise("uint16", (1100, 1000))
    options = ["BLOCKSIZE=128", "COMPRESS=DEFLATE", "PREDICTOR=YES"]
    gdal.Translate(str(tmp_path / "b.tif"), write(tmp_path / "a.tif", values), format="COG", creationOptions=options)
    with tarfile.open(tmp_path / "b.tar", "w") as archive:
        archive.add(tmp_path / "b.tif", "b.tif")
    path = f"/vsitar/{tmp_path}/b.tar/b.tif"
    assert numpy_adds_up(path)
    np.testing.assert_array_equal(by_windows(path), values)


@pytest.mark.parametrize("options", [[*PREDICTED, "ENDIANNESS=BIG"], [*PREDICTED, "SPARSE_OK=TRUE"], PREDICTED[:-1]])
def test_other_files_are_left_to_gdal(tmp_path, options):
    values = noise("uint16")
    values[:64, :256] = 7
    path = write(tmp_path / "a.tif", values, nodata=7, options=options)
    assert not numpy_adds_up(path)
    np.testing.assert_array_equal(by_windows(path), values)


@pytest.mark.parametrize("is_cut", [False, True])
def test_damage_is_reported_under_the_name_of_the_real_file(tmp_path, is_cut):
    path = Path(write(tmp_path / "a.tif", noise("uint16"), options=PREDICTED))
    data, dataset = bytearray(path.read_bytes()), gdal.Open(str(path))
    start = int(dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_1_18", "TIFF"))
    data[start : start + 200] = bytes(200)
    path.write_bytes(data[:start] if is_cut else data)
    with pytest.raises(jobs.InputError, match="INPUT: cannot read .*a.tif") as failure:
        by_windows(path)
    assert "vsi" not in str(failure.value)
    with pytest.raises(jobs.InputError, match=r"INPUT: cannot read .*vrt \(a.tif, from row \d+"):
        by_windows(mosaic(tmp_path, [("a.tif", WHOLE, WHOLE, "")]))


def mosaic(folder, sources, nodata=None, data_type="UInt16", more=""):
    """`sources` are a file, the window taken from it, where that goes, and further settings."""
    rectangle = 'xOff="{}" yOff="{}" xSize="{}" ySize="{}"'.format
    body = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        f"<SrcRect {rectangle(*taken)}/><DstRect {rectangle(*place)}/>{settings}</ComplexSource>"
        for name, taken, place, settings in sources
    )
    tag = "" if nodata is None else f"<NoDataValue>{nodata}</NoDataValue>"
    path = folder / f"{next(serial)}.vrt"
    path.write_text(
        f'<VRTDataset rasterXSize="500" rasterYSize="420"><VRTRasterBand dataType="{data_type}" band="1">'
        f"{tag}{more}{body}</VRTRasterBand></VRTDataset>"
    )
    return str(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for seed, name in enumerate(("a.tif", "b.tif")):
        write(folder / name, noise("uint16", seed=seed) % 5, options=PREDICTED)
    write(folder / "strips.tif", noise("uint16") % 5)
    return folder


@st.composite
def placed_sources(draw):
    size = draw(st.integers(60, 600)), draw(st.integers(60, 500))
    taken = draw(st.integers(0, 300)), draw(st.integers(0, 250)), *size
    place = draw(st.integers(-20, 450)), draw(st.integers(-20, 400)), *size
    settings = draw(st.sampled_from(["", "<NODATA>0</NODATA>", "<NODATA>3</NODATA>"]))
    return draw(st.sampled_from(["a.tif", "b.tif"])), taken, place, settings


@given(st.lists(placed_sources(), min_size=1, max_size=4), st.sampled_from([None, 0, 3, 65535]), st.integers(90, 300))
def test_any_plain_mosaic_reads_as_gdal_reads_it(folder, sources, nodata, width):
    path = mosaic(folder, sources, nodata)
    assert describe("INPUT", path).tiled
    np.testing.assert_array_equal(by_windows(path, width), read(path))


NBITS = '<Metadata domain="IMAGE_STRUCTURE"><MDI key="NBITS">2</MDI></Metadata>'


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (("a.tif", WHOLE, WHOLE, "<ScaleRatio>2</ScaleRatio>"), {}),
        (("a.tif", WHOLE, WHOLE, "<LUT>0:9,4:1</LUT>"), {}),
        (("a.tif", WHOLE, (0, 0, 200, 165), ""), {}),
        (("a.tif", WHOLE, (0.5, 0, 400, 330), ""), {}),
        (("a.tif", WHOLE, WHOLE, "<NODATA>-1</NODATA>"), {}),
        (("a.tif", WHOLE, WHOLE, ""), {"data_type": "Float32"}),
        (("a.tif", WHOLE, WHOLE, ""), {"more": NBITS}),
        (("strips.tif", WHOLE, WHOLE, ""), {}),
    ],
)
def test_a_vrt_that_does_more_than_place_is_left_to_gdal(folder, source, options):
    path = mosaic(folder, [source], **options)
    assert not describe("INPUT", path).tiled
    np.testing.assert_array_equal(by_windows(path, 500, 420), read(path))


def test_a_simple_source_has_no_nodata_whatever_it_says(folder):
    path = Path(mosaic(folder, [("a.tif", WHOLE, WHOLE, "<NODATA>3</NODATA>")], 9))
    path.write_text(path.read_text().replace("ComplexSource", "SimpleSource"))
    np.testing.assert_array_equal(by_windows(path), read(path))


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize(("dtype", "nodata"), [("int16", -9), ("float32", np.nan)])
def test_what_gdalbuildvrt_makes(tmp_path, separate, dtype, nodata):
    paths = []
    for n in range(3):
        values = (noise("int16", seed=n) % 100).astype(dtype)
        values[values < 30] = nodata
        transform = (ORIGIN[0] + 30 * 170 * n, 30, 0, ORIGIN[3] - 30 * 55 * n, 0, -30)
        paths.append(write(tmp_path / f"{n}.tif", values, nodata=nodata, transform=transform, options=TILED))
    gdal.BuildVRT(str(tmp_path / "all.vrt"), paths, separate=separate).FlushCache()
    assert len(describe("INPUT", tmp_path / "all.vrt").tiled) == (3 if separate else 1)
    np.testing.assert_array_equal(by_windows(tmp_path / "all.vrt"), read(tmp_path / "all.vrt"))


def test_offset_windows_decode_each_tile_once_and_keep_a_few_rows(folder, monkeypatch):
    decoded, decode = Counter(), tiles.TiledFile.decode

    def counting(file, parameter, band, columns, row):
        decoded.update((column, row) for column in columns)
        return decode(file, parameter, band, columns, row)

    monkeypatch.setattr(tiles.TiledFile, "decode", counting)
    file = describe("INPUT", folder / "a.tif")
    for window in Window(5, 5, 390, 320).split(100, 16):
        FileBands(file, file.bands).stored(window.grown(1))
        assert len(handles.kept_tiles(file.tiled[1].parts[0], -1000)) <= 3 * 4
    assert len(decoded) == 84 and set(decoded.values()) == {1}


def test_tasks_grow_on_a_huge_grid_unless_gdal_caches_them_or_outputs_are_many(tmp_path):
    def task_size(options, written):
        file = describe("INPUT", write(tmp_path / "a.tif", np.zeros((12, 300, 300), np.uint16), options=options))
        return engine.plan(Grid(40_000, 16_000, ORIGIN), [FileBands(file, file.bands)], written=written).tasks[0].shape

    assert task_size(["TILED=YES", "INTERLEAVE=BAND"], 5) == (2048, 2048)
    assert task_size(["TILED=YES", "INTERLEAVE=BAND"], 48) == (1024, 1024)
    assert task_size(["TILED=YES", "INTERLEAVE=PIXEL"], 5) == (1024, 1024)

"""Fixtures for the tests that use GDAL."""

import shutil

import pytest
from landchange.core.scenes.catalogue import web

from scripts.checkout import ROOT
from scripts.landscape import simulate, simulate_sahel, write_pair

from .catalogue import serving, write_scenes
from .examples import examples
from .files import write


@pytest.fixture(scope="session")
def land():
    return simulate(300)


@pytest.fixture(scope="session")
def pair(land, tmp_path_factory):
    """The paths of the simulated products and cover maps."""
    return write_pair(tmp_path_factory.mktemp("pair"), land)


@pytest.fixture(scope="session")
def dates(pair):
    return pair["BEFORE"], pair["AFTER"]


@pytest.fixture(scope="session")
def sahel(tmp_path_factory):
    """Sixteen years of simulated monthly NDVI, and their path."""
    ndvi, _ = simulate_sahel((12, 10))
    names = [f"{1982 + n // 12}-{n % 12 + 1:02}-15" for n in range(len(ndvi))]
    return ndvi, write(tmp_path_factory.mktemp("sahel") / "ndvi.tif", ndvi, names)


@pytest.fixture(scope="session")
def required(tmp_path_factory):
    """Each algorithm's required inputs, by its name."""
    return examples(tmp_path_factory.mktemp("examples"))


@pytest.fixture
def stored(tmp_path):
    """A copy of the files that were stored in format 1."""
    return shutil.copytree(ROOT / "tests" / "stored" / "format1", tmp_path / "stored")


@pytest.fixture(scope="session")
def tiles(tmp_path_factory):
    """A folder of simulated Sentinel-2 tiles, and their STAC items."""
    folder = tmp_path_factory.mktemp("tiles")
    return folder, write_scenes(folder)


@pytest.fixture
def server(tiles, monkeypatch):
    monkeypatch.setattr(web, "PAUSES", (0.01,) * 5)
    with serving(*tiles) as own:
        yield own

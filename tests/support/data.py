"""Real scenes, which lie beside the checkout and are never part of it."""

import functools
import shutil
import tempfile
from pathlib import Path

import pytest

from scripts.checkout import ROOT

DATA = ROOT.parent / "shared" / "data"


def real(pattern):
    """The first match. Skips the test if the folder is absent."""
    return real_files(pattern)[0]


def real_files(pattern):
    if not DATA.is_dir():
        pytest.skip("the real scenes are not in ../shared/data")
    return sorted(str(path) for path in Path(_copy().name).glob(pattern) if path.suffix != ".properties")


@functools.cache
def _copy():
    """QGIS and GDAL leave statistics beside what they open, so tests never open the originals."""
    folder = tempfile.TemporaryDirectory()
    for path in filter(Path.is_file, DATA.rglob("*")):
        target = folder.name / path.relative_to(DATA)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    return folder

"""The files inside a folder or an archive, which is read in place."""

from __future__ import annotations

import os

from osgeo import gdal

from ..errors import InputError
from ..raster.gdal_io import made, reading

MOST_FILES = 50_000
_DEEPEST = 6  # a SAFE folder's bands lie four levels down
_TAR_BLOCK = 512


def is_archive(path: str) -> bool:
    return path.lower().endswith((".tar", ".tar.gz", ".tgz", ".zip"))


def is_folder(path: str) -> bool:
    if not path.startswith("/vsi"):
        return os.path.isdir(path)
    with reading("", path):
        status = gdal.VSIStatL(path)
    return bool(status and status.IsDirectory())


def neighbours(path: str) -> list[str]:
    """The files in one folder, which may lie inside an archive."""
    with reading("", path):
        return _visible(path, gdal.ReadDir(path) or [])


def files_in(parameter: str, path: str) -> list[str]:
    """Every file in a folder or archive, at any depth."""
    if not os.path.isdir(path):
        return _files_in_archive(parameter, path)
    found: list[str] = []
    for folder, inner, names in os.walk(path):
        if folder[len(path) :].count(os.sep) >= _DEEPEST:
            inner.clear()
        inner[:] = [name for name in inner if not name.startswith((".", "__MACOSX"))]
        found += _visible(folder, names)
        if len(found) > MOST_FILES:
            raise InputError(parameter, f"{path} holds over {MOST_FILES} files", "Give the folder of one scene.")
    return sorted(found)


def _visible(folder: str, names: list[str]) -> list[str]:
    shown = [name for name in names if not os.path.basename(name).startswith(".") and "__MACOSX" not in name]
    return sorted(f"{folder.rstrip('/')}/{name}".replace(os.sep, "/") for name in shown if not name.endswith("/"))


def _files_in_archive(parameter: str, path: str) -> list[str]:
    is_zip = path.lower().endswith(".zip")
    root = path if path.startswith(("/vsizip/", "/vsitar/")) else f"/vsi{'zip' if is_zip else 'tar'}/{path}"
    with reading(parameter, path):
        names = gdal.ReadDirRecursive(root)
        if not names or not (is_zip or root == path or _ends_properly(path)):
            raise RuntimeError("the archive is truncated or damaged")
    if len(names) > MOST_FILES:
        raise InputError(parameter, f"{path} holds over {MOST_FILES} files", "Give the archive of one scene.")
    return _visible(root, names)


def _ends_properly(path: str) -> bool:
    """A whole tar ends in a block of zeros. GDAL lists a truncated one without complaint."""
    handle = made(gdal.VSIFOpenL(path if path.lower().endswith(".tar") else f"/vsigzip/{path}", "rb"))
    try:
        gdal.VSIFSeekL(handle, 0, os.SEEK_END)
        size = gdal.VSIFTellL(handle)
        if size < _TAR_BLOCK or size % _TAR_BLOCK:
            return False
        gdal.VSIFSeekL(handle, size - _TAR_BLOCK, os.SEEK_SET)
        return bytes(gdal.VSIFReadL(1, _TAR_BLOCK, handle) or b"") == bytes(_TAR_BLOCK)
    finally:
        gdal.VSIFCloseL(handle)

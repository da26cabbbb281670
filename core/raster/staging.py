"""Outputs appear whole or not at all: they are built in a hidden folder beside their destination, then moved."""

from __future__ import annotations

import glob
import os
import platform
import re
import shutil
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress

from ..errors import OutputError
from .gdal_io import writing

_PREFIX = ".landchange-unfinished-"
_STALE_SECONDS = 3 * 24 * 3600
_AFTER_NAME = (".aux.xml", ".ovr", ".msk", ".ovr.aux.xml", ".msk.ovr", ".vat.dbf", ".vat.cpg", "-wal", "-shm")
_AFTER_STEM = {".shp": (".qix", ".sbn", ".sbx", ".prj"), ".csv": (".csvt",), ".tif": (".tfw",), ".tiff": (".tfw",)}


class Staging:
    """The files of one run. `publish` moves them all into place, and `discard` removes whatever is left."""

    def __init__(self) -> None:
        self._folders: dict[str, str] = {}
        self._claims: dict[str, tuple[str, str]] = {}  # by normalised destination: parameter and destination
        self._moves: dict[str, tuple[str, str]] = {}  # by destination: parameter and staged file
        self._inputs: list[tuple[str, str]] = []
        self._new_folders: list[str] = []
        self._serial = 0

    def claim(self, parameter: str, destination: str) -> None:
        """Check, before any work, that a destination can be written and is no input's or other output's file."""
        key = os.path.normcase(os.path.realpath(destination))
        if key in self._claims:
            cause = f"{destination} is also the file for {self._claims[key][0]}"
            raise OutputError(parameter, cause, "Give each output its own name.")
        if os.path.isdir(destination):
            raise OutputError(parameter, f"{destination} is a folder", "Give a file name.")
        if os.path.exists(destination) and not os.access(destination, os.W_OK):
            raise OutputError(parameter, f"{destination} is read-only", "Choose another name.")
        self._claims[key] = (parameter, destination)
        self._refuse_overwriting(self._inputs, [(parameter, destination)])
        self._folder_for(parameter, destination)

    def protect(self, parameter: str, paths: Iterable[str]) -> None:
        inputs = [(parameter, path) for path in paths]
        self._refuse_overwriting(inputs, self._claims.values())
        self._inputs += inputs

    @staticmethod
    def _refuse_overwriting(inputs: list[tuple[str, str]], outputs: Iterable[tuple[str, str]]) -> None:
        for parameter, destination in outputs:
            for owner, path in inputs if os.path.exists(destination) else ():
                if os.path.exists(path) and os.path.samefile(path, destination):
                    cause = f"{destination} is a file of the input {owner}, which would be lost"
                    raise OutputError(parameter, cause, "Choose another name.")

    def _folder_for(self, parameter: str, destination: str) -> str:
        parent = os.path.dirname(destination)
        if parent not in self._folders:
            with writing(parameter, destination):
                missing = parent
                while not os.path.exists(missing) and missing != os.path.dirname(missing):
                    self._new_folders.append(missing)
                    missing = os.path.dirname(missing)
                os.makedirs(parent, exist_ok=True)
                _sweep(parent)
                # Not mkdtemp: on Windows, files moved out of its folders stay private to their owner.
                folder = os.path.join(parent, f"{_PREFIX}{_host()}-{os.getpid()}-{os.urandom(4).hex()}")
                os.mkdir(folder)
                self._folders[parent] = folder
        return self._folders[parent]

    def scratch(self, parameter: str = "OUTPUT", near: str = "") -> str:
        """A new file name for work in progress. It lies beside the outputs, where there is room for files like them."""
        if not near:
            near = os.path.join(next(iter(self._folders), tempfile.gettempdir()), "scratch")
        self._serial += 1
        return os.path.join(self._folder_for(parameter, near), f"{self._serial}.part")

    def stage(self, parameter: str, destination: str, staged: str = "") -> str:
        """The path at which to build `destination`. If nothing is built there, nothing is published."""
        self._moves[destination] = (parameter, staged or self.scratch(parameter, destination))
        return self._moves[destination][1]

    def write_text(self, parameter: str, destination: str, text: str, encoding: str = "utf-8") -> None:
        path = self.stage(parameter, destination)
        with writing(parameter, destination), open(path, "w", encoding=encoding, errors="replace", newline="") as file:
            file.write(text)

    def publish(self) -> None:
        """Move every file into place. If one move fails, those before it are undone."""
        moves = {target: move for target, move in self._moves.items() if os.path.exists(move[1])}
        undo: list[tuple[str, str | None]] = []
        try:
            for destination, (parameter, staged) in moves.items():
                with writing(parameter, destination):
                    earlier = self._keep(parameter, destination) if os.path.exists(destination) else None
                    undo.append((destination, earlier))
                    os.replace(staged, destination)
        except OutputError:
            for destination, earlier in undo:
                with suppress(OSError):
                    os.replace(earlier, destination) if earlier else os.remove(destination)
            raise
        for _, destination in self._claims.values():
            stem, extension = os.path.splitext(destination)
            stale = [destination + end for end in _AFTER_NAME]
            stale += [stem + end for end in _AFTER_STEM.get(extension.lower(), ())]
            for path in stale if destination in moves else ():
                if path not in moves:
                    with suppress(OSError):
                        os.remove(path)

    def _keep(self, parameter: str, destination: str) -> str:
        """A second name for the earlier file, so that its own name is never empty where links exist."""
        kept = self.scratch(parameter, destination)
        try:
            os.link(destination, kept)
        except OSError:
            os.rename(destination, kept)
        return kept

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        for folder in sorted(self._new_folders, key=len, reverse=True):
            with suppress(OSError):
                os.rmdir(folder)  # only if it stayed empty


def _host() -> str:
    return re.sub(r"\W", "_", platform.node())[:40]


def _sweep(parent: str) -> None:
    """Remove what killed runs left behind, and nothing of a run that may be alive."""
    for folder in glob.glob(os.path.join(glob.escape(parent), _PREFIX + "*")):
        owner = re.fullmatch(re.escape(_PREFIX) + r"(\w*)-(\d{1,9})-\w+", os.path.basename(folder))
        with suppress(OSError):
            if owner and (
                _has_ended(owner[1], int(owner[2])) or time.time() - os.path.getmtime(folder) > _STALE_SECONDS
            ):
                shutil.rmtree(folder)


def _has_ended(host: str, process: int) -> bool:
    if os.name != "posix" or host != _host():
        return False
    try:
        os.kill(process, 0)  # signal 0 only asks
    except ProcessLookupError:
        return True
    return False

"""QGIS inside a script, with the checkout's provider."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .checkout import import_checkout


@contextmanager
def headless_qgis() -> Iterator[Any]:
    """Yields the provider."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=folder, XDG_RUNTIME_DIR=folder)
        from qgis.core import QgsApplication

        application = QgsApplication([], True)
        application.initQgis()
        import_checkout()
        from landchange.plugin import LandChangePlugin

        plugin = LandChangePlugin()
        plugin.initProcessing()
        yield plugin.provider
        plugin.unload()

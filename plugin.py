"""The plugin object: it only adds and removes the Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import LandChangeProvider


class LandChangePlugin:
    def __init__(self) -> None:
        self.provider: LandChangeProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is not None:
            return
        provider = LandChangeProvider()
        if QgsApplication.processingRegistry().addProvider(provider):
            self.provider = provider
            provider.load_models()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None

"""Processing loads results without their saved style, so each is told to load it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface


class _StyleLoader(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadNamedStyle(self._style)
        layer.triggerRepaint()


# A loader that Python drops is silently skipped, and the algorithm is gone before its layers load.
_alive: dict[str, _StyleLoader] = {}


def style_on_load(context: Any, paths: Iterable[str]) -> None:
    for path in paths:
        style = os.path.splitext(path)[0] + ".qml"
        if context.willLoadLayerOnCompletion(path) and os.path.exists(style) and not path.lower().endswith(".csv"):
            _alive[path] = _StyleLoader(style)
            context.layerToLoadOnCompletionDetails(path).setPostProcessor(_alive[path])

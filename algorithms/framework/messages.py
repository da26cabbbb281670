"""A job's messages name parameters as scripts do. In the window, they also say where to find each."""

from __future__ import annotations

import re
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingParameterDefinition

_MOST_POINTERS = 4


def with_labels(algorithm: Any, message: str, is_error: bool = False) -> str:
    """An error also names the parameter that it is about, which a warning's own words make plain."""
    if qgis.utils.iface is None:
        return message
    words = dict.fromkeys(re.findall(r"\b[A-Z][A-Z_]{3,}\b", message))
    pointers = []
    for definition in filter(None, map(algorithm.parameterDefinition, words)):
        is_advanced = bool(definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        is_subject = definition.type() == "raster" and not is_error
        if definition.name() in words and not is_subject:
            place = ", under Advanced Parameters" * is_advanced
            pointers.append(f"{definition.name()} is “{definition.description()}”{place}")
    return f"{message} (In the dialog, {'; '.join(pointers[:_MOST_POINTERS])}.)" if pointers else message

"""Importing the checkout as `landchange`, whatever its folder is called."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def import_checkout() -> None:
    if "landchange" in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(
        "landchange", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    if spec is None or spec.loader is None:
        raise ImportError(f"{ROOT} is not the plugin's folder")
    sys.modules["landchange"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["landchange"])

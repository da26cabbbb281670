"""Rules that the source must follow: the direction of imports, and spellings that work from QGIS 3.22 to 4."""

import ast
import re

import pytest

from scripts.checkout import ROOT

SOURCES = sorted([*ROOT.glob("*.py"), *ROOT.glob("algorithms/*.py"), *ROOT.glob("core/**/*.py")])
QGIS_CODE = [*ROOT.glob("*.py"), *ROOT.glob("algorithms/*.py")]
MAY_IMPORT = {
    "methods": set(),
    "report": set(),
    "raster": set(),
    "scenes": {"raster"},
    "jobs": {"methods", "report", "raster", "scenes"},
}
NEVER = {"scipy", "matplotlib", "PyQt5", "PyQt6", "subprocess", "multiprocessing", "xml", "landchange", "distributed"}
SCOPES = {"Type", "Flag", "SourceType", "WktVariant"}
PLAIN_MEMBERS = {"TEMPORARY_OUTPUT", "LayerDetails"}
NOT_ON_EVERY_VERSION = (
    r"\.exec_\(|QVariant\.|QMetaType|Qgis\.Processing|QgsRasterAttributeTable|pushFormattedMessage|\.groupName|"
    r"UseExceptions|ExceptionMgr|config_options|SetConfigOption|SetCacheMax|GDT_Int8|\.Close\(|ReadAsArray|np\.seterr"
)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or node.names[0].name).split(".")[0]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_run_one_way(path):
    layer, found = path.parent.name, set(imports(path))
    outside = {name for level, name in found if not level}
    assert not outside & NEVER
    if ROOT / "core" in path.parents:
        assert "qgis" not in outside and "algorithms" not in {name for _, name in found}
        assert {name for _, name in found} & set(MAY_IMPORT) <= MAY_IMPORT.get(layer, set())
        assert "osgeo" not in outside or layer in ("raster", "scenes")
    assert not re.search(NOT_ON_EVERY_VERSION, path.read_text(encoding="utf-8"))


def unscoped_enums(code):
    """QgsWkbTypes.Point works only on Qt 5, where QgsWkbTypes.Type.Point works on both."""
    return [
        f"{node.value.id}.{node.attr}"
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and re.match("Q[A-Ztg]", node.value.id)
        if node.attr[0].isupper() and node.attr not in SCOPES | PLAIN_MEMBERS
    ]


def test_enums_are_scoped():
    assert unscoped_enums("QgsWkbTypes.Point, Qt.Checked, QgsWkbTypes.Type.Point") == [
        "QgsWkbTypes.Point",
        "Qt.Checked",
    ]
    assert [name for path in QGIS_CODE for name in unscoped_enums(path.read_text(encoding="utf-8"))] == []

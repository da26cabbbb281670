"""Styles and a model as version 1.0.0 wrote them. tests/stored/README.md says what they show."""

from qgis import processing
from qgis.core import QgsProcessingModelAlgorithm, QgsRasterLayer, QgsVectorLayer
from support.files import read, rows, settings_of


def test_layers_reopen_styled(stored):
    layers = {name: QgsRasterLayer(str(stored / f"{name}.tif")) for name in ("sectors", "magnitude", "composite")}
    kinds = [layer.renderer().type() for layer in layers.values()]
    assert kinds == ["paletted", "singlebandpseudocolor", "multibandcolor"]
    entry = layers["sectors"].renderer().classes()[5]
    assert (entry.label, entry.color.name()) == ("+ − − drying, towards bare soil", "#d55e00")
    patches = QgsVectorLayer(str(stored / "patches.geojson"))
    assert patches.renderer().classAttribute() == "sector" and [f["area_ha"] for f in patches.getFeatures()] == [1.08]


def test_a_saved_model_is_complete_and_keeps_its_choices(stored):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / "clearing.model3"))
    assert model.validate() == (True, [])
    outputs = {"report:Change": stored / "c.tif", "vectors:Sectors": stored / "s.tif", "cross:Areas": stored / "t.csv"}
    files = {"BEFORE": stored / "before.tif", "AFTER": stored / "after.tif", **outputs}
    processing.run(model, {name: str(path) for name, path in files.items()})
    assert (read(stored / "c.tif") == 1).sum() == 12 and settings_of(stored / "c.tif")["threshold"] == "kittler"
    assert (read(stored / "s.tif") == 1).sum() == 12 and settings_of(stored / "s.tif")["space"] == "ndvi_ndmi"
    assert [row["pixels"] for row in rows(stored / "t.csv")] == ["51", "12"]

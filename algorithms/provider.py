"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core import VERSION
from .accuracy import Accuracy
from .base import icon, icon_path
from .changereport import ChangeReport
from .classify import Classify
from .components import Components
from .composite import Composite
from .cva import Cva
from .difference import Difference
from .disturbance import Disturbance
from .endmembers import Endmembers
from .forestmask import ForestMask
from .fractionindices import FractionIndices
from .fromto import FromTo
from .importscene import ImportScene
from .indices import Indices
from .irmad import Irmad
from .normalize import Normalize
from .patches import Patches
from .samplepoints import SamplePoints
from .seriescva import SeriesCva
from .seriesprofile import SeriesProfile
from .seriestrend import SeriesTrend
from .tasseledcap import TasseledCap
from .threshold import Threshold
from .topocorrect import TopoCorrect
from .unmix import Unmix
from .workflows import shipped_workflows

ALGORITHMS = (
    ImportScene,
    Indices,
    TasseledCap,
    TopoCorrect,
    Normalize,
    ChangeReport,
    Cva,
    Difference,
    Composite,
    Irmad,
    Threshold,
    Patches,
    Components,
    Endmembers,
    Unmix,
    FractionIndices,
    ForestMask,
    Disturbance,
    SeriesCva,
    SeriesTrend,
    SeriesProfile,
    Classify,
    FromTo,
    SamplePoints,
    Accuracy,
)


class LandChangeProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "landchange"

    def name(self) -> str:
        return "Land Change"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return icon("landchange")

    def svgIconPath(self) -> str:
        return icon_path("landchange")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self.load_models()

    def load_models(self) -> None:
        """A model finds its steps in the registry, so this waits until the provider is there."""
        for workflow in shipped_workflows():
            self.addAlgorithm(workflow)

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff", "vrt"]

    def defaultRasterFileExtension(self) -> str:
        return "tif"

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "csv", "xlsx", "ods", "shp", "geojson", "fgb"]

    def defaultVectorFileExtension(self, hasGeometry: bool = True) -> str:
        return "gpkg" if hasGeometry else "csv"

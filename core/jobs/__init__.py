"""One function per algorithm: paths and options in, files and a typed result out.

Keyword names are the algorithms' parameter names in lower case. An output is only made if its path is given.

    from landchange.core import jobs
    result = jobs.cva("before_folder", "after_folder", sectors="sectors.tif", breaks="1")
    print(result.changed_ha)
"""

from ..errors import Cancelled, InputError, LandChangeError, OutputError
from ..raster.features import Features
from ..raster.files import RasterInput
from ..raster.grid import Extent
from ..run import Run
from ..scenes.scene import SceneInput
from .accuracy import accuracy
from .alteration import irmad, normalize
from .changereport import changereport
from .classify import classify
from .components import components
from .composite import composite
from .cva import cva
from .difference import difference
from .disturbance import disturbance
from .endmembers import endmembers
from .forestmask import forestmask
from .fromto import fromto
from .importscene import importscene
from .patches import patches
from .samplepoints import samplepoints
from .seriescva import seriescva
from .seriesprofile import seriesprofile
from .seriestrend import seriestrend
from .spectral import indices, tasseledcap
from .threshold import threshold
from .topocorrect import topocorrect
from .unmix import fractionindices, unmix

__all__ = [
    "Cancelled",
    "Extent",
    "Features",
    "InputError",
    "LandChangeError",
    "OutputError",
    "RasterInput",
    "Run",
    "SceneInput",
    "accuracy",
    "changereport",
    "classify",
    "components",
    "composite",
    "cva",
    "difference",
    "disturbance",
    "endmembers",
    "forestmask",
    "fractionindices",
    "fromto",
    "importscene",
    "indices",
    "irmad",
    "normalize",
    "patches",
    "samplepoints",
    "seriescva",
    "seriesprofile",
    "seriestrend",
    "tasseledcap",
    "threshold",
    "topocorrect",
    "unmix",
]

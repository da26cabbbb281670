"""PlanetScope scenes and clips, with their usable data mask and their coefficients to reflectance."""

from __future__ import annotations

import re

from ..evidence import Evidence, Facts, values
from ..metadata.documents import damaged, read_document
from ..sensors import SENSORS

_NAME = re.compile(r"(.+?)_(?:AnalyticMS|BGRN)(_SR)?(?:_[48]b)?(_harmonized)?(.*)\.tiff?", re.IGNORECASE)
_UDM2 = ("", "IS_SNOW", "IS_SHADOW", "IS_HAZE", "IS_CLOUD", "IS_CLOUD", "", "UDM1")


def from_name(evidence: Evidence) -> Facts | None:
    """An order that Planet has mosaicked is called composite.tif, and only its mask tells."""
    match = _NAME.fullmatch(evidence.name)
    is_composite = evidence.name.lower().endswith("composite.tif")
    if not (match or is_composite):
        return None
    start, ending = (re.escape(match[1]), re.escape(match[4])) if match else (re.escape(evidence.name[:-4]), "")
    mask = evidence.beside(rf"{start}_udm2{ending}\.tiff?") or evidence.beside(rf"{start}_udm2.*\.tiff?")
    if not (match or mask):
        return None
    order = SENSORS["planetscope"].stack_of(len(evidence.layers)) or ()
    facts = Facts("its name", "planetscope", order=order, fill=values(0), quality=evidence.quality_in(mask, _UDM2))
    if not match or match[2]:
        facts.level, facts.scaling = "sr", [(1e-4, 0.0)]
    elif "toar" in match[4].lower():
        facts.level, facts.scaling = "toa", [(1e-4, 0.0)]
    elif document := evidence.beside(rf"{start}_AnalyticMS.*metadata.*\.xml"):
        try:
            bands = read_document(evidence.parameter, document).all("BANDSPECIFICMETADATA")
            gains = [gain for band in bands if (gain := band.number("REFLECTANCECOEFFICIENT"))]
        except ValueError as error:
            raise damaged(evidence.parameter, document, error) from None
        if len(gains) == len(evidence.layers):
            facts.how, facts.level, facts.files = "its name and XML file", "toa", [document]
            facts.scaling = [(gain, 0.0) for gain in gains]
    return facts

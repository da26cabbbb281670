"""Sentinel-2 metadata: the product's and the tile's XML, STAC items, and the AWS tile JSON."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..sensors import SENSORS
from .documents import Node, damaged, date_in, read_document

_BAND_ORDER = list(SENSORS["msi"].bands)  # band_id counts from 0, with B8A after B08
_FIRST_OFFSET_BASELINE = 4.0
_OFFSET = -0.1


@dataclass
class Sentinel2Metadata:
    """What the files tell between them. `offsets` is in reflectance, by band number."""

    level: str = ""
    platform: str = ""
    date: datetime.date | None = None
    sun: tuple[float, float] | None = None
    baseline: float | None = None
    scale: float = 1e-4
    offsets: dict[str, float] = field(default_factory=dict)
    offset_is_removed: bool = False

    def offset(self, number: str) -> float | None:
        """None where nothing tells. The date never does: older scenes are reprocessed with the offset."""
        if self.offset_is_removed:
            return 0.0
        if number in self.offsets:
            return self.offsets[number]
        if self.baseline is None:
            return None
        return _OFFSET if self.baseline >= _FIRST_OFFSET_BASELINE else 0.0

    def learn_from_name(self, text: str) -> None:
        """Fill what is still unknown from a product's, tile's or folder's name."""
        level, platform = re.search(r"L(?:EVEL-)?(1C|2A)", text.upper()), re.search(r"S2([A-D])_", text)
        baseline = re.search(r"_N(\d\d)\.?(\d\d)(?!\d)", text)
        self.level = self.level or ({"1C": "toa", "2A": "sr"}[level[1]] if level else "")
        self.platform = self.platform or (f"Sentinel-2{platform[1]}" if platform else "")
        self.date = self.date or date_in(text)
        if self.baseline is None and baseline:
            self.baseline = float(f"{baseline[1]}.{baseline[2]}")

    def learn(self, document: Node) -> None:
        """Raises ValueError for a document that is damaged or not about Sentinel-2."""
        names = [
            document.text_of(key) for key in ("PRODUCT_URI", "S2:PRODUCT_URI", "TILE_ID", "PRODUCTNAME", "NAME", "ID")
        ]
        name = next((text for text in names if re.match(r"S2[A-D]_", text)), "")
        if not name and "SENTINEL-2" not in document.text_of("SPACECRAFT_NAME", "PLATFORM").upper():
            raise ValueError("it names no Sentinel-2 product")
        self.date = self.date or date_in(
            document.text_of("PRODUCT_START_TIME", "SENSING_TIME", "DATETIME", "TIMESTAMP")
        )
        if self.baseline is None:
            self.baseline = document.number("PROCESSING_BASELINE", "S2:PROCESSING_BASELINE", "PROCESSING:VERSION")
        self.learn_from_name(f"{document.text_of('PROCESSING_LEVEL')} {name}")
        self._learn_scaling(document)
        angles = document.first("MEAN_SUN_ANGLE")
        azimuth = angles.number("AZIMUTH_ANGLE") if angles else document.number("VIEW:SUN_AZIMUTH")
        zenith = angles.number("ZENITH_ANGLE") if angles else None
        elevation = document.number("VIEW:SUN_ELEVATION") if zenith is None else 90 - zenith
        if self.sun is None and azimuth is not None and elevation is not None:
            self.sun = (azimuth, elevation)

    def _learn_scaling(self, document: Node) -> None:
        steps = document.number("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
        if steps is not None:
            if steps < 1:
                raise ValueError(f"the quantification value is {steps:g}")
            self.scale = 1 / steps
        for node in document.all("BOA_ADD_OFFSET") or document.all("RADIO_ADD_OFFSET"):
            band, value = node.number("BAND_ID"), Node("", children=[node]).number(node.name)
            if band is None or value is None or not 0 <= band < len(_BAND_ORDER):
                raise ValueError(f"{node.name} lacks its band or its value")
            self.offsets[_BAND_ORDER[int(band)]] = value * self.scale
        self.offset_is_removed |= document.text_of("EARTHSEARCH:BOA_OFFSET_APPLIED") == "True"
        assets = document.first("ASSETS")
        red = assets.first("RED", "B04") if assets else None
        stated = red.number("OFFSET") if red else None
        if stated is not None and not self.offsets:
            self.offsets = dict.fromkeys(_BAND_ORDER, stated if abs(stated) < 1 else stated * self.scale)


def read_sentinel2_metadata(
    parameter: str, paths: Sequence[str], date: datetime.date | None = None
) -> Sentinel2Metadata:
    """The earlier a path, the more its word counts. One about another day than `date` is passed over."""
    metadata = Sentinel2Metadata()
    for path in paths:
        document = read_document(parameter, path)
        try:
            own = Sentinel2Metadata()
            own.learn(document)
            if not (date and own.date) or abs((own.date - date).days) <= 1:  # a pass may cross midnight
                metadata.learn(document)
        except ValueError as error:
            raise damaged(parameter, path, error) from None
    return metadata

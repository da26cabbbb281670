"""Which files make up one product, told from their names."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..errors import InputError, listing
from ..raster.files import RasterFile, RasterInput, describe
from . import packages
from .band_names import common_name
from .metadata.landsat import SCENE_ID
from .quality import QUALITY_NAMES, QualityBand
from .scene import SceneBand

RASTER_EXTENSIONS = (".tif", ".tiff", ".jp2", ".img", ".vrt", ".gtiff")
_QUALITY = "|".join(QUALITY_NAMES)
_HLS_ID = re.compile(r"HLS\.[LS]30\.T\w{5}\.\d{7}T\d{6}\.v\d\.\d", re.IGNORECASE)
_SENTINEL2_ID = re.compile(r"T\d\d[A-Z]{3}_\d{8}T\d{6}", re.IGNORECASE)
_OLDEST_LANDSAT_ID = re.compile(r"L[1-7]\d{6,7}_\d{11}", re.IGNORECASE)
_BAND = re.compile(
    rf"(?:^|[_. -])(?:(?P<quality>{_QUALITY})|(?P<kind>SR_B(?:AND)?|TOA_BAND|ST_B|GM_B|B(?:AND)?[_ "
    r"]?)0?(?P<number>8A|\d\d?))"
    r"(?:_(?P<metres>\d\d)M)?(?![A-Z0-9])",
    re.IGNORECASE,
)
_LANDSAT_METADATA = re.compile(r"(^|_)MTL(old)?\.(txt|xml|json)$", re.IGNORECASE)
_SENTINEL2_METADATA = re.compile(
    r"MTD_MSIL(1C|2A)\.xml|S2._(OPER|USER)_MTD_.*\.xml|MTD_TL\.xml|(granule_|product_)?metadata\.xml"
    r"|(product|tile)Info\.json|S2[A-D]_.*\.json",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class BandFile:
    """`label` is a band number, a band name or a quality band's name. `variant` is what clipping added to the name."""

    path: str
    family: str
    scene: str
    label: str
    kind: str = ""
    variant: str = ""
    metres: int = 0


@dataclass(frozen=True)
class Product:
    """The band files of one scene by label, and its metadata files, best first. A `loose` family has only names."""

    parameter: str
    family: str
    name: str
    place: str
    members: Mapping[str, BandFile]
    metadata: Sequence[str] = ()
    other_files: Sequence[str] = ()
    picked: RasterInput | None = None
    unreadable: dict[str, InputError] = field(default_factory=dict)

    def describe(self, label: str) -> RasterFile:
        """What the picked layer's properties say holds for all of its bands."""
        path = self.members[label].path
        shared = self.picked is not None and label not in QUALITY_NAMES
        return describe(self.parameter, replace(self.picked, path=path) if self.picked and shared else path)

    def bands(self, names: Mapping[str, str]) -> dict[str, SceneBand]:
        """The bands that are there, from names by label. One that cannot be read is noted in `unreadable`."""
        found = {}
        for label, name in names.items():
            if label in self.members:
                try:
                    file = self.describe(label)
                    found[name] = SceneBand(file, file.bands[0], label)
                except InputError as error:
                    self.unreadable[name] = error
        if not found:
            cause = f"{self.name} has none of its reflective band files in {self.place}"
            raise next(iter(self.unreadable.values()), InputError(self.parameter, cause, "Put them in that folder."))
        return found

    def quality(self, schemes: Mapping[str, str]) -> list[QualityBand]:
        files = {label: self.describe(label) for label in schemes if label in self.members}
        return [QualityBand(schemes[label], file, file.bands[0]) for label, file in files.items()]


def band_file(path: str, bare_numbers: bool = False) -> BandFile | None:
    """What a file's name says it is. With `bare_numbers`, july4.tif is band 4 of `july`."""
    folder, filename = os.path.split(path)
    stem, extension = os.path.splitext(filename)
    if extension.lower() not in RASTER_EXTENSIONS or stem.upper().startswith("MSK_"):
        return None
    families = (("hls", _HLS_ID), ("landsat", SCENE_ID), ("landsat", _OLDEST_LANDSAT_ID), ("sentinel2", _SENTINEL2_ID))
    family, identity = next(
        ((name, hit) for name, pattern in families if (hit := pattern.search(stem))), ("loose", None)
    )
    start = identity.end() if identity else 0
    match = _BAND.search(stem[start:])
    if match:
        kind = (match["kind"] or "").upper()
        if kind in ("ST_B", "GM_B"):
            return None
        label, before = (match["quality"] or match["number"]).upper(), stem[start : start + match.start()]
        variant = stem[start + match.end() :]
        if identity and identity.re is _OLDEST_LANDSAT_ID and label.endswith("0"):
            label = label[:-1]  # these call band 4 B40
        if identity:
            variant = stem[: identity.start()] + before + variant
        scene = identity[0].upper() if identity else f"{folder}/{before}"
        return BandFile(path, family, scene, label, kind, variant, int(match["metres"] or 0))
    prefix, word = re.split(r"[_. -]?(?=[^_. -]*$)", stem, maxsplit=1)
    if common_name(word):
        return BandFile(path, "loose", f"{folder}/{prefix}", common_name(word))
    numbered = re.fullmatch(r"(.*?\D|)0?(\d\d?)", stem) if bare_numbers else None
    return BandFile(path, "loose", f"{folder}/{numbered[1]}", numbered[2]) if numbered else None


def is_metadata(path: str) -> bool:
    return path.lower().endswith((".txt", ".xml", ".json", ".safe"))


def find_product(parameter: str, given: RasterInput, sensor: str) -> Product | RasterInput:
    """The product that a path stands for, or the plain raster that it is or holds."""
    opened_by_gdal = re.fullmatch(r"SENTINEL2_L\w+:(.+\.xml):.*", given.path)
    path = opened_by_gdal[1] if opened_by_gdal else given.path
    if os.path.exists(path):
        path = os.path.abspath(path).replace(os.sep, "/")
    elif not path.startswith("/vsi") and not re.match(r"[A-Za-z]\w+:|<", path):
        raise InputError(parameter, f"{path} does not exist", "Check the path.")
    if packages.is_archive(path) or packages.is_folder(path):
        return _in_package(parameter, path, sensor)
    picked = band_file(path, bool(sensor))
    if not is_metadata(path) and (picked is None or len(describe(parameter, path).bands) > 1):
        return given
    safe = re.match(r"(.*\.SAFE)/", path, re.IGNORECASE)
    tile = re.match(r"(.*?)(/GRANULE/[^/]+)?/IMG_DATA/|(.*)/R\d\dm/|(.*)/GRANULE/|(.*)/MTD_MSIL...xml$", path)
    root = safe[1] if safe else next((part for part in tile.group(1, 3, 4, 5) if part), "") if tile else ""
    files = packages.files_in(parameter, root) if root else packages.neighbours(os.path.dirname(path))
    product = _assemble(parameter, root or os.path.dirname(path), files, sensor, path)
    if product is None or (product.family == "loose" and len(product.members) < 2):
        if is_metadata(path):
            cause = f"{path} is not the metadata of a Landsat or Sentinel-2 product"
            raise InputError(parameter, cause, "Give a raster, or a product's folder, archive, MTL or band file.")
        return given
    return replace(product, picked=given if picked else None)


def product_of_layers(parameter: str, layers: Sequence[RasterInput], sensor: str) -> Product | None:
    """The product that a list of band files comes from, cut down to those bands, if there is one."""
    members = [band_file(layer.path) for layer in layers]
    if None in members or len({(member.scene, member.variant) for member in members if member}) > 1:
        return None
    product = find_product(parameter, layers[0], sensor)
    if not isinstance(product, Product) or product.family == "loose":
        return None
    kept = {label: member for label, member in product.members.items() if label in QUALITY_NAMES}
    return replace(product, members={**kept, **{member.label: member for member in members if member}})


def _in_package(parameter: str, path: str, sensor: str) -> Product | RasterInput:
    files = packages.files_in(parameter, path)
    archives = [name for name in files if packages.is_archive(name)] if os.path.isdir(path) else []
    product = _assemble(parameter, path, files, sensor, archives=archives)
    if product is not None:
        return product
    if len(archives) == 1:
        return _in_package(parameter, archives[0], sensor)
    rasters = [name for name in files if name.lower().endswith(RASTER_EXTENSIONS)]
    has_headers = any(name.lower().endswith(".hdr") for name in files)  # their rasters may have any name
    if (len(rasters) == 1 and not has_headers) or any(name.lower().endswith(("hdr.adf", ".zgroup")) for name in files):
        return RasterInput(rasters[0] if rasters else path)
    cause = (
        f"{path} holds no product that can be told by its file names (rasters: "
        f"{listing(map(os.path.basename, rasters))})"
    )
    raise InputError(parameter, cause, "Give one raster or band file. For numbered band files, also pass SENSOR.")


def _assemble(
    parameter: str, place: str, files: Sequence[str], sensor: str, picked: str = "", archives: Sequence[str] = ()
) -> Product | None:
    members = [member for name in files if (member := band_file(name, bool(sensor)))]
    members = [_with_family(member, files, members, sensor) for member in members]
    chosen = next((member for member in members if member.path == picked), None)
    if picked and not chosen:
        members = _described_by(picked, members)
    elif chosen:
        members = [member for member in members if member.scene == chosen.scene]
    elif any(member.family != "loose" for member in members):
        members = [member for member in members if member.family != "loose"]
    scenes = sorted({member.scene for member in members if member.label not in QUALITY_NAMES or chosen})
    packed = [name for name in archives if _is_another_scene(name, members)]
    if len(scenes) + len(packed) > 1:
        names = [os.path.relpath(name, place) if "/" in name else name for name in (*scenes, *packed)]
        cause = f"{place} holds {len(names)} scenes: {listing(names)}"
        raise InputError(parameter, cause, "Give one band file or the metadata file of the scene you mean.")
    if not scenes:
        return _without_bands(parameter, place, [picked] if picked else files)
    members = [member for member in members if member.scene == scenes[0]]
    family, by_label = members[0].family, _one_variant(parameter, members, chosen)
    metadata = _metadata_for(members[0], files)
    if picked and not chosen and not picked.lower().endswith(".safe"):
        metadata = [picked, *(name for name in metadata if name != picked)]
    name = os.path.basename(scenes[0].rstrip("/"))
    return Product(parameter, family, name, place, by_label, metadata, files)


def _is_another_scene(archive: str, members: Sequence[BandFile]) -> bool:
    """An archive beside its own unpacked files is no second scene."""
    name = os.path.basename(archive).split(".")[0]
    is_product = SCENE_ID.search(name) or re.match(r"S2[A-D]_", name)
    return bool(is_product) and not any(name in member.path for member in members)


def _without_bands(parameter: str, place: str, files: Sequence[str]) -> Product | None:
    """Metadata alone is still read, so that the error can say what is missing or wrong."""
    for path in files:
        name = os.path.basename(path)
        if _is_landsat_metadata(name) or _SENTINEL2_METADATA.fullmatch(name):
            return Product(parameter, "landsat" if _is_landsat_metadata(name) else "sentinel2", name, place, {}, [path])
    return None


def _is_landsat_metadata(name: str) -> bool:
    stem, extension = os.path.splitext(name)
    return bool(_LANDSAT_METADATA.search(name) or (extension.lower() == ".xml" and SCENE_ID.fullmatch(stem)))


def _landsat_id(path: str) -> str:
    name = os.path.basename(path)
    match = SCENE_ID.search(name) or _OLDEST_LANDSAT_ID.search(name)
    return match[0].upper() if match else ""


def _with_family(member: BandFile, files: Sequence[str], members: Sequence[BandFile], sensor: str) -> BandFile:
    """Files called just B04.tif or red.tif belong to whatever metadata lies with them."""
    if member.family != "loose":
        return member
    folder = os.path.dirname(member.path)
    home = re.sub(r"/R\d\dm$", "", folder)
    beside = [os.path.basename(name) for name in files if os.path.dirname(name) in (folder, home)]
    taken = {other.scene for other in members}
    if member.kind and any(_is_landsat_metadata(name) and _landsat_id(name) not in taken for name in beside):
        return replace(member, family="landsat")
    labels = {other.label for other in members if other.scene == member.scene}
    is_named = re.search(r"S2[A-D]_[^/]*(/[^/]*){0,4}$", member.path) and (member.kind or "SCL" in labels)
    is_described = any(_SENTINEL2_METADATA.fullmatch(name) and name.lower() != "metadata.xml" for name in beside)
    if sensor in ("", "msi") and (is_named or is_described or labels & {"8A", "SCL"} or (sensor and member.kind)):
        return replace(member, family="sentinel2", scene=member.scene.replace(folder, home, 1))
    return member


def _described_by(path: str, members: Sequence[BandFile]) -> list[BandFile]:
    """The band files that a picked metadata file can be about."""
    name = os.path.basename(path)
    if not _is_landsat_metadata(name):
        own = [member for member in members if member.family == "sentinel2"]
        prefix = os.path.splitext(path)[0]
        return [member for member in own if member.scene == prefix] or own
    landsat = [member for member in members if member.family == "landsat"]
    own = [member for member in landsat if member.scene == _landsat_id(name)]
    return own or [member for member in landsat if "/" in member.scene or not _landsat_id(name)]


def _one_variant(parameter: str, members: Sequence[BandFile], chosen: BandFile | None) -> dict[str, BandFile]:
    """The finest file for each label, from the picked copy where clipped ones lie beside the originals."""
    spectral = [member for member in members if member.label not in QUALITY_NAMES]
    copies = {(member.variant, os.path.dirname(re.sub(r"/R\d\dm/", "/", member.path))) for member in spectral}
    variants = {variant for variant, _ in copies if not variant.upper().startswith("_VCID")}
    variant = chosen.variant if chosen and chosen.variant in variants else min(variants, key=len, default="")
    folders = sorted(folder for own, folder in copies if own == variant)
    if len(folders) > 1 or (not chosen and variant and len(variants) > 1):
        cause = (
            f"there are several copies of {members[0].scene}: {listing(folders if folders[1:] else sorted(variants))}"
        )
        raise InputError(parameter, cause, "Give one band file of the copy you mean.")
    kinds = sorted({member.kind for member in spectral}, key=lambda kind: not kind.startswith("SR_"))
    kind = chosen.kind if chosen and chosen.kind else kinds[0] if kinds else ""
    kept = [m for m in members if m.label in QUALITY_NAMES or (m.variant == variant and m.kind in (kind, ""))]
    return {member.label: member for member in sorted(kept, key=lambda m: (m.variant == variant, -m.metres))}


def _metadata_for(member: BandFile, files: Sequence[str]) -> list[str]:
    if member.family == "landsat":
        found = [name for name in files if _is_landsat_metadata(os.path.basename(name))]
        own = [name for name in found if _landsat_id(name) == member.scene]
        unnamed = [name for name in found if "/" in member.scene or not _landsat_id(name)]
        return sorted(
            own or unnamed, key=lambda name: (".txt", ".xml", ".json").index(name[name.rindex(".") :].lower())
        )
    found = [name for name in files if _SENTINEL2_METADATA.fullmatch(os.path.basename(name))]
    own = [name for name in found if os.path.splitext(name)[0] == member.scene]
    return own or sorted(found, key=lambda name: ("MTD_MSI" not in name.upper(), name))

"""Real products of every generation, and their metadata."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError, SceneInput
from landchange.core.scenes.metadata.landsat import read_landsat_metadata
from landchange.core.scenes.metadata.sentinel2 import read_sentinel2_metadata
from support.data import real, real_files
from support.files import read
from support.real_scenes import imported


def mtl_number(path, key):
    return float(re.search(rf"{key} = (\S+)", Path(path).read_text(errors="replace"))[1])


@pytest.mark.parametrize(
    "pattern",
    [
        *(
            "landsat-c2l2-pair-090084/L*",
            "landsat8-c2l2-008059",
            "landsat-l1-decimated/L*",
            "marburg-l1-pair/**/*MTL.txt",
        ),
        *("sentinel2-l2a-29RKH/*", "sentinel2-l1c-decimated/*", "rstoolbox-lsat"),
    ],
)
def test_every_product_imports_alike_as_geotiff_and_vrt(tmp_path, pattern):
    for path in real_files(pattern):
        for name in ("o.tif", "p.vrt"):
            jobs.importscene(path, tmp_path / name)
        np.testing.assert_allclose(read(tmp_path / "p.vrt"), read(tmp_path / "o.tif"), atol=1e-6, err_msg=path)
        jobs.importscene(SceneInput(path, quality="none"), tmp_path / "o.tif", use_bands="nir")
        assert 0.02 < np.nanmedian(read(tmp_path / "o.tif")) < 0.7


def test_every_metadata_file_is_parsed():
    for path in real_files("metadata/landsat/*"):
        metadata = read_landsat_metadata("INPUT", path)
        assert len(metadata.calibration) >= 4 and metadata.sun
        if "_L2S" in path:
            assert set(metadata.calibration.values()) == {(2.75e-5, -0.2)}
        with pytest.raises(InputError, match=Path(path).name):
            jobs.importscene(path, None)
    for folder in real_files("metadata/sentinel2/*"):
        metadata = read_sentinel2_metadata("INPUT", sorted(map(str, Path(folder).rglob("*.xml")), reverse=True))
        assert metadata.offset("8A") == pytest.approx(-0.1 if re.search("_N0[45]", folder) else 0) and metadata.sun


@pytest.mark.parametrize(
    ("scene", "number"), [("collection1/LC08*", 5), ("collection1/LE07*", 4), ("precollection/LC8/*", 5)]
)
def test_reflectance_by_hand_from_reflectance_keys(tmp_path, scene, number):
    mtl, counts = real(f"marburg-l1-pair/{scene}MTL.txt"), read(real(f"marburg-l1-pair/{scene}_B{number}.TIF"))
    gain, offset = (mtl_number(mtl, f"REFLECTANCE_{key}_BAND_{number}") for key in ("MULT", "ADD"))
    expected = (gain * counts + offset) / math.sin(math.radians(mtl_number(mtl, "SUN_ELEVATION")))
    np.testing.assert_allclose(
        imported(tmp_path, f"marburg-l1-pair/{scene}MTL.txt", quality="none")["nir"], expected, atol=1e-6
    )


def test_reflectance_by_hand_from_radiance(tmp_path):
    radiance = -1.51 + (221 + 1.51) * (read(real("rstoolbox-lsat/*B4.TIF")) - 1.0) / 254
    distance = 1 - 0.01672 * math.cos(math.radians(0.9856 * (227 - 4)))
    expected = math.pi * radiance * distance**2 / 1031 / math.sin(math.radians(49.75588889))
    np.testing.assert_allclose(imported(tmp_path, "rstoolbox-lsat")["nir"], expected, atol=1e-6)


def test_one_acquisition_in_both_collections_agrees(tmp_path):
    first, second = (imported(tmp_path, f"landsat-l1-decimated/LC08*_0{n}_T1", quality="none") for n in (1, 2))
    for name in ("blue", "nir", "swir2"):
        assert abs(np.nanmedian(first[name] - second[name])) < 0.002

import re

import numpy as np
import pytest
from landchange.core import jobs
from osgeo import gdal
from support.data import real
from support.files import kappa, read, records, rows, stack, text, write
from support.real_scenes import taizhou

from scripts.landscape import BANDS, to_digital_numbers, write_product

DROUGHT = np.array([0.012, 0.018, 0.04, -0.07, 0.07, 0.06], np.float32)[:, None, None]


def as_scene(kind, folder, values, date):
    if kind == "product":
        return write_product(folder / date, to_digital_numbers(values), date)
    return stack(folder / f"{date}.tif", values if kind == "reflectance" else np.rint(values * 400 + 20))


def changes(kind, folder, before, after):
    result = jobs.changereport(
        as_scene(kind, folder, before, "20200615"),
        as_scene(kind, folder, after, "20210615"),
        sectors=folder / "s.tif",
        report=folder / "r.html",
    )
    return result, read(folder / "s.tif")


@pytest.mark.parametrize("kind", ["product", "reflectance", "counts"])
def test_planted_change_is_found_at_its_true_size(land, tmp_path, kind):
    after = np.where(land.cloud, land.reflectance[0], land.reflectance[1])
    result, sectors = changes(kind, tmp_path, land.reflectance[0], after)
    truth = land.changed & ~land.cloud
    assert ((sectors > 0) == truth).mean() > 0.99 and result.changed_pixels == pytest.approx(truth.sum(), rel=0.06)


@pytest.mark.parametrize("kind", ["product", "reflectance", "counts"])
@pytest.mark.parametrize(
    ("noise", "gain", "offset"), [(0, 1, 0), (0, 1.1, 0.02), (0.004, 1, 0), (0.004, 1.15, 0.02), (0.012, 0.85, -0.005)]
)
def test_nothing_happened(land, tmp_path, kind, noise, gain, offset):
    before = land.reflectance[0]
    result, _ = changes(
        kind, tmp_path, before, before * gain + offset + np.random.default_rng(0).normal(0, noise, before.shape)
    )
    assert result.changed_percent < (0.2 if noise or gain != 1 else 1e-9)


@pytest.mark.parametrize("kind", ["product", "reflectance"])
@pytest.mark.parametrize("share", [0.45, 0.7, 0.9, 1.0])
@pytest.mark.parametrize("variation", [0, 0.4])
def test_a_drought_is_not_normalised_away(land, tmp_path, kind, share, variation):
    rng, before = np.random.default_rng(0), land.reflectance[0] + np.float32([0, 0, 0, 0.08, 0, 0])[:, None, None]
    dry = np.broadcast_to(np.arange(300) < 300 * share, (300, 300))
    strength = dry * (1 + variation * np.sin(np.arange(300) / 17)[:, None])
    _, sectors = changes(kind, tmp_path, before, before + DROUGHT * strength + rng.normal(0, 0.004, before.shape))
    assert (sectors[dry] == 5).mean() > 0.97 and (sectors[~dry] > 0).sum() <= 0.05 * (~dry).sum()


def test_a_gain_and_offset_for_each_band_is_no_change(land, tmp_path):
    gains, offsets = np.array([[1.2, 0.85, 1.1, 1.25, 0.9, 1.15], [0.03, 0.01, -0.005, 0.02, 0.015, 0]])[
        :, :, None, None
    ]
    before, noise = land.reflectance[0], np.random.default_rng(0).normal(0, 0.004, land.reflectance[0].shape)
    result, _ = changes("product", tmp_path, before, before * gains + offsets + noise)
    assert result.changed_percent < 0.2 and "NORMALIZE=none" in result.warnings[0]


def test_the_report_stands_alone_and_keeps_users_text_as_text(pair, tmp_path):
    (tmp_path / "names.csv").write_text('value,name\n2,"<script>alert(1)</script>"\n')
    files = {"report": tmp_path / "r.html", "patches": tmp_path / "p.gpkg", "table": tmp_path / "t.csv"}
    covers = {
        "before_classes": pair["BEFORE_CLASSES"],
        "after_classes": pair["AFTER_CLASSES"],
        "class_names": tmp_path / "names.csv",
    }
    result = jobs.changereport(pair["BEFORE"], pair["AFTER"], title="A & <b>", **covers, **files)
    page = text(files["report"])
    assert "A &amp; &lt;b&gt;" in page and "<script" not in page and not re.search(r'(src|href)="(?!data:)|url\(', page)
    for part in (
        "swipe",
        "Histogram",
        "Rose",
        "Hectares per sector",
        "Sankey",
        "Exchange",
        "Methods",
        "crist1985",
        " km<",
    ):
        assert part in page
    assert f"{result.changed_ha:,.2f} ha" in page
    patches = records(files["patches"])
    assert len(patches) == result.patch_count and min(patch["area_ha"] for patch in patches) >= 0.5
    assert sum(patch["area_ha"] for patch in patches) == pytest.approx(result.changed_ha)
    assert sum(float(row["area_ha"]) for row in rows(files["table"])[1:]) == pytest.approx(result.changed_ha)


def test_four_band_scenes_still_get_a_report(land, tmp_path):
    dates = [write(tmp_path / f"{n}.tif", date[:4], BANDS[:4]) for n, date in enumerate(land.reflectance)]
    result = jobs.changereport(*dates, report=tmp_path / "r.html")
    assert "signs of red, nir" in result.warnings[0] and result.changed_pixels > 0.8 * land.changed.sum()


def test_taizhou_kappa(tmp_path):
    reference = read(real("taizhou/reference.tif"))
    jobs.cva(*taizhou(), threshold="stddev", breaks=1, sectors=tmp_path / "s.tif")
    assert kappa(read(tmp_path / "s.tif") > 0, reference) >= 0.90
    jobs.changereport(*taizhou(), change=tmp_path / "c.tif")
    expected = kappa(read(tmp_path / "c.tif") > 0, reference)
    assert expected >= 0.96
    assert jobs.accuracy(
        tmp_path / "c.tif", reference=real("taizhou/reference.tif"), change_values="2"
    ).kappa == pytest.approx(expected)


@pytest.mark.parametrize(("noise", "gain", "offset"), [(0, 1, 0), (0, 1.1, 4), (1, 1.2, -6), (3, 0.8, 12), (6, 1.1, 0)])
def test_taizhou_against_itself(tmp_path, noise, gain, offset):
    values = read(taizhou()[0])
    altered = np.clip(np.rint(values * gain + offset + np.random.default_rng(0).normal(0, noise, values.shape)), 0, 255)
    copy = gdal.Translate(str(tmp_path / "b.tif"), taizhou()[0])
    copy.WriteRaster(0, 0, 400, 400, altered.astype(np.uint8).tobytes())
    del copy
    assert jobs.changereport(taizhou()[0], tmp_path / "b.tif").changed_percent < 0.2
    assert jobs.cva(taizhou()[0], tmp_path / "b.tif", threshold="kittler").changed_percent < 1

"""Reading a catalogue's files over a network that misbehaves."""

import itertools
import json
import threading

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import Cancelled, Extent, InputError, Run
from landchange.core.scenes.catalogue import signing, web
from support.catalogue import AREA, COG, at, item, serving
from support.files import logged, read, write

FAULTS = {
    "429": lambda h: h.answer(429, Retry_After=0),
    "500": lambda h: h.answer(500),
    "dropped": lambda h: h.answer(200, b"II", length=9999),
    "silent": lambda h: True,
    "log-in": lambda h: h.answer(200, b"<html>Log in</html>", Content_Type="text/html"),
}


def composite(server, folder, name="c.tif", **options):
    jobs.findscenes(AREA, "2022", "2022", folder / "f.gpkg", catalog=server.url, **options)
    return jobs.scenecomposite(folder / "f.gpkg", folder / name, **options)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_loses_nothing(server, tmp_path, fault):
    composite(server, tmp_path, "calm.tif")
    met = set()

    def once_each(handler):
        key = (handler.path, handler.headers["Range"], str(handler.body))
        return key not in met and not met.add(key) and FAULTS[fault](handler)

    server.fault = once_each
    assert composite(server, tmp_path).warnings == []
    np.testing.assert_array_equal(read(tmp_path / "c.tif"), read(tmp_path / "calm.tif"))


def test_tokens_are_renewed_and_never_shown(server, tmp_path, monkeypatch):
    monkeypatch.setenv(signing.OWN_SERVICE, f"{server.url}/token")
    server.is_signed, requests, (run, messages) = True, itertools.count(1), logged()
    server.items[6]["assets"]["B11"]["href"] += ".missing"
    server.fault = lambda h: next(requests) % 50 == 0 and setattr(server, "expired", len(server.tokens))
    result = composite(server, tmp_path, run=run)
    assert result.scene_count == 5 and "404" in result.warnings[0] and 1 < len(server.tokens) < 6
    assert "SECRET" not in str(messages) and not any(b"SECRET" in path.read_bytes() for path in tmp_path.iterdir())
    assert any("MB will be read" in message for message in messages)


def test_retry_after_is_honoured(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(web.Web, "_sleep", lambda self, seconds: pauses.append(seconds))
    server.fault = lambda handler: len(server.asked) == 1 and handler.answer(429, Retry_After=17)
    assert jobs.findscenes(AREA, "2022", "2022", catalog=server.url).scene_count == 6 and pauses == [17]


def test_a_lasting_log_in_page_is_named_and_keeps_the_earlier_result(server, tmp_path):
    (tmp_path / "f.gpkg").write_bytes(b"earlier")
    server.fault = FAULTS["log-in"]
    with pytest.raises(InputError, match="CATALOG: .*log in"):
        composite(server, tmp_path)
    assert (tmp_path / "f.gpkg").read_bytes() == b"earlier"


def test_a_stalled_server_times_out_and_can_be_cancelled(server, monkeypatch):
    release = threading.Event()
    server.fault = lambda handler: release.wait(20)
    with pytest.raises(Cancelled):
        jobs.findscenes(AREA, "2022", "2022", catalog=server.url, run=Run(is_cancelled=lambda: bool(server.asked)))
    monkeypatch.setattr(web, "TIMEOUT", 0.05)
    with pytest.raises(InputError, match="timed out"):
        jobs.findscenes(AREA, "2022", "2022", catalog=server.url)
    release.set()


def test_the_proxy_is_used(server, tiles):
    with serving(*tiles) as proxy:
        assert (
            jobs.findscenes(AREA, "2022", "2022", catalog=f"{server.url}/", run=Run(proxy=proxy.url)).scene_count == 6
        )
        assert proxy.asked and not server.asked


def one_scene(folder, url, values, options=COG, **known):
    files = {key: f"{key}.tif" for key in ("red", "nir")}
    for file, band in zip(files.values(), values):
        write(folder / file, band.astype(np.uint16), options=options)
    (own,) = at(url, [item("S2A_one", "2023-06-01", folder / "red.tif", files, **known)])
    (folder / "one.json").write_text(json.dumps(own))
    return folder / "one.json"


@pytest.mark.parametrize("options", [COG, (*COG, "BIGTIFF=YES", "ENDIANNESS=BIG"), ("COMPRESS=LZW",)])
def test_a_small_area_needs_few_bytes(tmp_path, options):
    values = np.random.default_rng(0).integers(1200, 4000, (2, 2560, 2560))
    box = Extent(500_000 + 30 * 1000, 5e6 - 30 * 956, 500_000 + 30 * 1256, 5e6 - 30 * 700, "EPSG:32633")
    with serving(tmp_path) as server:
        scene = one_scene(tmp_path, server.url, values, options)
        jobs.scenecomposite(scene, tmp_path / "c.tif", extent=box)
        share = sum(server.sent) / (2 * (tmp_path / "red.tif").stat().st_size)
        with pytest.raises(InputError, match="MAX_GB: "):
            jobs.scenecomposite(scene, tmp_path / "c.tif", max_gb=0.001)
    np.testing.assert_allclose(read(tmp_path / "c.tif"), values[:, 700:956, 1000:1256] / 1e4 - 0.1, atol=1e-6)
    assert share < (0.05 if "TILED=YES" in options else 0.12)


@pytest.mark.parametrize(("stored", "is_flagged"), list(itertools.product((0, 1000), (False, True))))
def test_earth_searchs_flag_is_checked_against_the_values(tmp_path, stored, is_flagged):
    values = np.random.default_rng(0).integers(0, 50, (2, 40, 40)) + np.array([250, 3300])[:, None, None]
    with serving(tmp_path) as server:
        scene = one_scene(tmp_path, server.url, values + stored, **{"earthsearch:boa_offset_applied": is_flagged})
        result = jobs.scenecomposite(scene, tmp_path / "c.tif")
    np.testing.assert_allclose(read(tmp_path / "c.tif"), values / 1e4, atol=1e-6)
    assert any("against the catalogue's word" in warning for warning in result.warnings) == (bool(stored) == is_flagged)

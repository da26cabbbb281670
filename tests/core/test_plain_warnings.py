"""Choices that would mislead, in whichever tool they are made."""

import os

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import ClassMask, InputError, OutputError, RasterInput
from landchange.core.report import page
from landchange.core.report.legends import cover_colour, rgb
from support.files import BARE, FOREST, logged, stack, text, uniform, write


def noisy_pair(folder, cleared=0):
    rng, values = np.random.default_rng(0), uniform(FOREST, (100, 100))
    later = values.copy()
    later[:, :cleared] = BARE[:, None, None]
    return [stack(folder / f"{n}.tif", v + rng.normal(0, 0.003, v.shape)) for n, v in enumerate((values, later))]


@pytest.mark.parametrize("job", [jobs.cva, jobs.difference])
@pytest.mark.parametrize("cleared", [0, 10])
def test_relative_breaks_warn_only_within_noise(tmp_path, job, cleared):
    result = job(*noisy_pair(tmp_path, cleared), breaks="1")
    assert any("within the noise" in warning for warning in result.warnings) == (not cleared)


def test_a_class_map_as_mask_takes_named_classes_and_warns_otherwise(tmp_path):
    path = write(tmp_path / "cover.tif", np.repeat([1, 2, 3], [20, 30, 50]).astype(np.uint8) * np.ones((100, 1), "u1"))
    cover, dates = RasterInput(path, classes={1: ("Forest", "#006400")}), noisy_pair(tmp_path)
    whole = jobs.cva(*dates, mask=cover)
    assert whole.valid_pixels == 10_000 and "MASK_CLASSES" in whole.warnings[0]
    assert jobs.cva(*dates, mask=ClassMask(cover, "forest, 3")).valid_pixels == 7000
    with pytest.raises(InputError, match="MASK_CLASSES: MASK has no class called 'town'"):
        jobs.cva(*dates, mask=ClassMask(cover, "town"))


def test_a_held_file_is_refused_before_any_work(tmp_path, monkeypatch):
    dates, held, rename = noisy_pair(tmp_path), tmp_path / "held.tif", os.rename
    held.write_bytes(b"earlier")

    def as_on_windows(source, target):
        if os.fspath(source) == str(held):
            raise PermissionError(13, "used by another process")
        rename(source, target)

    monkeypatch.setattr(os, "rename", as_on_windows)
    run, messages = logged()
    with pytest.raises(OutputError, match="CLASSES: .*held.tif is open"):
        jobs.cva(*dates, classes=held, run=run)
    assert held.read_bytes() == b"earlier" and not messages


def test_staging_adds_little_to_a_path(tmp_path):
    dates, longest = noisy_pair(tmp_path), []
    run = jobs.Run(progress=lambda _: longest.extend(len(str(path)) for path in tmp_path.glob(".landchange*/*")))
    jobs.indices(dates[0], tmp_path / "vegetation.tif", run=run)
    assert 0 < max(longest) - len(str(tmp_path / "vegetation.tif")) <= 25


def test_unchanged_land_is_transparent(tmp_path):
    jobs.cva(*noisy_pair(tmp_path, 10), sectors=tmp_path / "s.tif")
    entries = [line for line in text(tmp_path / "s.qml").splitlines() if "<paletteEntry" in line]
    assert ['alpha="0"' in entry for entry in entries] == ["No change" in entry for entry in entries]
    assert "No change" in entries[0]


def test_reports_name_temporary_results_after_their_source(tmp_path):
    folders = [tmp_path / "first", tmp_path / "second"]
    for folder, scene in zip(folders, noisy_pair(tmp_path, 10)):
        jobs.threshold(RasterInput(scene, title=f"{folder.name} survey"), folder / "OUTPUT.tif")
    jobs.fromto(*(folder / "OUTPUT.tif" for folder in folders), report=tmp_path / "r.html")
    assert "first survey to threshold of second survey" in text(tmp_path / "r.html")
    assert "OUTPUT.tif" not in text(tmp_path / "r.html")


@pytest.mark.parametrize(("name", "strongest"), [("Village", 0), ("Built-up", 0), ("Pine forest", 1), ("River", 2)])
def test_common_covers_get_their_usual_colours(name, strongest):
    assert np.argmax(rgb(cover_colour(name))) == strongest


def test_pixels_are_whole():
    assert page.area(2333.0, "pixels") == "2,333 pixels"

"""The built zip, through qgis_process."""

import os
import subprocess
import sys

import pytest
from support.catalogue import AREA_TEXT, PLANTED_HA, stac_server
from support.data import DATA, real
from support.files import labels, read, rows

from scripts.checkout import ROOT
from scripts.landscape import simulate


def test_every_algorithm_runs_with_its_required_inputs_alone(profile, required):
    listed = profile.call([profile.program, "list"]).stdout
    assert sorted(word[11:] for word in listed.split() if word.startswith("landchange:")) == sorted(required)
    for name, parameters in required.items():
        files = [
            path for path in profile.run(name, **parameters).values() if isinstance(path, str) and os.path.isabs(path)
        ]
        assert files or "_" in name, name


def test_an_error_is_one_clear_line(profile, dates, tmp_path):
    done = profile.call(profile.command("cva", BEFORE=dates[0], AFTER=tmp_path, SECTORS=tmp_path / "s.tif"))
    assert done.returncode and "AFTER: " in done.stderr and "Traceback" not in done.stdout + done.stderr
    assert not os.listdir(tmp_path)


def test_the_demo_finds_what_was_planted(tmp_path):
    printed = subprocess.check_output([sys.executable, "-m", "scripts.demo", "--out", tmp_path], cwd=ROOT, text=True)
    found, planted = (float(word.replace(",", "")) for word in printed.split("Found")[1].split() if word[0].isdigit())
    assert found == pytest.approx(planted, rel=0.01)
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("maps.png", "report.html", "patches.gpkg"))


def test_the_texas_model(profile, required, tmp_path):
    outputs = {
        "score_cap:Tasseled_cap_agreement": tmp_path / "score.csv",
        "fromto_cap:Tasseled_cap_top_transitions": tmp_path / "top.csv",
    }
    profile.run("texas_drought", **required["texas_drought"], **outputs)
    assert float(rows(tmp_path / "score.csv")[1]["users_accuracy"]) > 0.95
    assert ("5", "1", "Forest", "Bare") in [
        (r["sector"], r["rank"], r["from_name"], r["to_name"]) for r in rows(tmp_path / "top.csv")
    ]


def test_the_cameroon_model_runs_from_its_file(profile, required, tmp_path):
    scenes = {name: next(ROOT.joinpath(folder).glob("*B4.TIF")) for name, folder in required["mount_cameroon"].items()}
    profile.run(
        str(profile.plugin / "models" / "mount_cameroon.model3"),
        **scenes,
        **{"vectors:Thirteen_classes": tmp_path / "c.tif"},
    )
    assert len(labels(tmp_path / "c.tif")) == 14 and labels(tmp_path / "c.tif")[13] == "Outlier"


def leaf_on_and_off():
    july, november = (real(f"landsat-july-nov-dem/{name}4.tif") for name in ("july", "nov"))
    suns = {"BEFORE": (125.8, 61.4), "AFTER": (159.5, 26.2), "LEAF_OFF": (159.5, 26.2)}
    angles = {
        f"{name}_SUN_{key}": value for name, sun in suns.items() for key, value in zip(("AZIMUTH", "ELEVATION"), sun)
    }
    dem = real("landsat-july-nov-dem/dem.tif")
    return {"BEFORE": july, "AFTER": november, "LEAF_OFF": november, "DEM": dem, "SENSOR": "etm", **angles}


def test_the_forest_model_grades_the_forest_alone(profile, required, tmp_path):
    """On simulated scenes, and on real ones too where they are present, as a QGIS test must never skip."""
    outputs = {"damage:Disturbance_levels": tmp_path / "l.tif", "forest:Target_forest": tmp_path / "f.tif"}
    cases = [
        (required["forest_disturbance"], ~simulate(160).cloud),
        *([(leaf_on_and_off(), True)] if DATA.is_dir() else []),
    ]
    for scenes, clear in cases:
        profile.run("forest_disturbance", **scenes, **outputs)
        forest = read(tmp_path / "f.tif") == 1
        assert 0.2 < forest.mean() < 0.8
        graded = read(tmp_path / "l.tif") != 255
        assert not graded[~forest].any() and graded[forest & clear].mean() > 0.99


def test_from_an_area_and_two_periods_through_an_independent_stac_server(profile, server, tmp_path):
    with stac_server(server.items, tmp_path) as url:
        asked = {"AREA": AREA_TEXT, "CATALOG": url, "BEFORE_PERIOD": "2021-06/2021-08"}
        changed = [profile.run("periodreport", **asked, AFTER_PERIOD=year)["CHANGED_HA"] for year in (2022, 2023)]
    assert changed == [0, pytest.approx(PLANTED_HA, rel=0.03)]

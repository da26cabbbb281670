"""The zip, a git clone and the wheel."""

import configparser
import re
import shutil
import subprocess
import sys
import zipfile

from landchange.core import VERSION

from scripts.checkout import ROOT

NOT_IN_A_CLONE = shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "*.egg-info")


def test_the_zip_follows_the_repositorys_rules(profile):
    archive = zipfile.ZipFile(profile.folder / "landchange.zip")
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"landchange"} and (
        profile.folder / "landchange.zip"
    ).stat().st_size < 25e6
    assert {f"landchange/{name}" for name in ("__init__.py", "metadata.txt", "LICENSE")} <= set(names)
    assert not [name for name in names if re.search(r"\.pyc|__pycache__|/\.|\.sh$|/tests/", name)]
    assert not any(entry.external_attr >> 16 & 0o111 for entry in archive.infolist())
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("landchange/metadata.txt").decode())
    metadata = dict(parser["general"])
    assert (metadata["version"], metadata["qgismaximumversion"], metadata["hasprocessingprovider"]) == (
        VERSION,
        "4.99",
        "yes",
    )
    assert f"landchange/{metadata['icon']}" in names and "supportsqt6" not in metadata


def test_a_clone_works_under_any_folder_name(profile, tmp_path):
    shutil.copytree(ROOT, tmp_path / "plugins" / "land-change-main", ignore=NOT_IN_A_CLONE)
    places = {"QGIS_PLUGINPATH": str(tmp_path / "plugins"), "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "config")}
    for words in (["plugins", "enable", "land-change-main"], ["list"]):
        done = subprocess.run(
            [profile.program, *words], env={**profile.environment, **places}, capture_output=True, text=True
        )
    assert "landchange:cva" in done.stdout and "landchange:texas_drought" in done.stdout


def test_pip_gives_scripts_the_core(dates, tmp_path):
    shutil.copytree(ROOT, tmp_path / "source", ignore=NOT_IN_A_CLONE)
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--no-index",
            "--no-build-isolation",
            "--target",
            "site",
            "./source",
        ],
        cwd=tmp_path,
        check=True,
    )
    code = (
        f"import sys; from landchange.core import jobs; print(jobs.cva(*{dates!r}).changed_ha > 0, "
        "'qgis' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "site", text=True).split() == [
        "True",
        "False",
    ]


def test_make_install_fills_the_users_profile(profile, tmp_path):
    environment = {**profile.environment, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    subprocess.run(["make", "-s", "install"], cwd=ROOT, env=environment, check=True)
    assert (tmp_path / "profiles/default/python/plugins/landchange/metadata.txt").exists()

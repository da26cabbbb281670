"""A disk that really fills up, at every stage of a run. The test mounts it where only its own child process sees it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]


def fill_up(before, after, disk):
    from scripts.checkout import import_checkout

    import_checkout()
    from landchange.core import jobs

    files = {"change": "c.tif", "composite": "k.tif", "patches": "p.gpkg", "table": "t.csv", "report": "r.html"}
    outputs = {name: disk / file for name, file in files.items()}
    subprocess.run(["mount", "-t", "tmpfs", "none", disk], check=True)
    jobs.changereport(after, before, **outputs)
    earlier, used = {path: path.read_bytes() for path in disk.iterdir()}, shutil.disk_usage(disk).used
    room = 0
    while room < 20 * used:
        subprocess.run(["mount", "-o", f"remount,size={used + room}", disk], check=True)
        try:
            jobs.changereport(before, after, **outputs)
        except jobs.OutputError as error:
            assert "free space" in str(error)
            assert {path: path.read_bytes() for path in disk.iterdir()} == earlier
            print("refused")
        else:
            shutil.copytree(disk, disk.with_name("just_fitted"))
            jobs.changereport(before, after, **{name: disk.with_name("roomy") / file for name, file in files.items()})
            return
        room += max(4096, room // 3)


def test_a_run_either_fits_whole_or_changes_nothing(dates, tmp_path):
    from support.files import read, records

    if not shutil.which("unshare") or subprocess.run([*OWN_MOUNTS, "true"], capture_output=True).returncode:
        pytest.skip("this system gives a process no mounts of its own")
    (tmp_path / "disk").mkdir()
    done = subprocess.run(
        [*OWN_MOUNTS, sys.executable, __file__, *dates, tmp_path / "disk"],
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert done.stdout.count("refused") > 10
    tight, roomy = tmp_path / "just_fitted", tmp_path / "roomy"
    assert sorted(os.listdir(tight)) == sorted(os.listdir(roomy))
    assert len(records(tight / "p.gpkg")) == len(records(roomy / "p.gpkg")) > 0
    for name in ("c.tif", "k.tif"):
        assert (read(tight / name) == read(roomy / name)).all()
    for name in ("c.tif.aux.xml", "c.qml", "t.csv", "r.html"):
        assert (tight / name).read_bytes() == (roomy / name).read_bytes()


if __name__ == "__main__":
    fill_up(*map(Path, sys.argv[1:]))

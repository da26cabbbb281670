"""Run the main job from the built zip, on a simulated landscape or on your own two scenes."""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from .checkout import ROOT
from .landscape import simulate, write_pair
from .qgis_process import Profile

OUT = ROOT / "build" / "demo"


def _step(profile: Profile, algorithm: str, **parameters: Any) -> dict[str, Any]:
    print(f"qgis_process run landchange:{algorithm}", flush=True)
    try:
        results = profile.run(algorithm, **parameters)
    except RuntimeError as error:
        sys.exit(str(error))
    for warning in results["log"].get("warning", []):
        print(f"  Warning: {warning}")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", default="")
    parser.add_argument("--after", default="")
    parser.add_argument("--out", type=Path, default=OUT)
    arguments = parser.parse_args()
    if bool(arguments.before) != bool(arguments.after):
        parser.error("give both BEFORE and AFTER, or neither")
    out, land = arguments.out.resolve(), None if arguments.before else simulate()
    inputs = write_pair(out / "simulated", land) if land else {"BEFORE": arguments.before, "AFTER": arguments.after}
    scenes = {name: inputs[name] for name in ("BEFORE", "AFTER")}
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder))
        maps = {name: out / f"cva_{name.lower()}.tif" for name in ("MAGNITUDE", "SECTORS", "LEVELS")}
        _step(profile, "cva", **scenes, **maps, TABLE=out / "cva_areas.csv")
        if land:
            covers = {
                "BEFORE": inputs["BEFORE_CLASSES"],
                "AFTER": inputs["AFTER_CLASSES"],
                "CLASS_NAMES": inputs["CLASS_NAMES"],
            }
            files = {
                "OUTPUT": out / "transitions.tif",
                "TABLE": out / "transitions.csv",
                "REPORT": out / "transitions.html",
            }
            _step(profile, "fromto", **covers, SECTORS=maps["SECTORS"], LEVELS=maps["LEVELS"], **files)
        files = {name: out / f"{name.lower()}.tif" for name in ("CHANGE", "KINDS", "SECTORS", "COMPOSITE")}
        files.update(PATCHES=out / "patches.gpkg", TABLE=out / "areas.csv", REPORT=out / "report.html")
        title = {"TITLE": "Land change in a simulated landscape"} if land else {}
        found = _step(profile, "changereport", **inputs, **files, **title)
        drawn = [files["COMPOSITE"], files["KINDS"], files["SECTORS"], *([out / "transitions.tif"] if land else [])]
        command = [sys.executable, "-m", "scripts.render", str(out / "maps.png"), *map(str, drawn)]
        subprocess.run(command, cwd=ROOT, check=True)
    planted = f", against {0.09 * (land.changed & ~land.cloud).sum():,.1f} ha planted" if land else ""
    size = (
        f"{found['CHANGED_HA']:,.1f} ha" if found["CHANGED_HA"] is not None else f"{found['CHANGED_PIXELS']:,} pixels"
    )
    print(f"Found {size} of change{planted}.\nMaps, tables and maps.png are in {out}\nOpen {out / 'report.html'}")


if __name__ == "__main__":
    main()

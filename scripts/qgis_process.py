"""Running the built zip through qgis_process, in a throwaway profile."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from .package import build_zip, unpack


class Profile:
    def __init__(self, folder: Path) -> None:
        # Debian 12's wrapper passes an option that its program refuses, so the program itself is preferred.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
        if program is None:
            raise SystemExit("qgis_process is not installed. Run: make setup")
        self.program, self.folder = program, folder
        self.plugin = unpack(build_zip(folder / "landchange.zip"), folder / "plugins")
        (folder / "runtime").mkdir(mode=0o700, exist_ok=True)
        self.environment = {
            **{
                key: value
                for key, value in os.environ.items()
                if key not in ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE")
            },
            # QGIS takes its Python from the first one on PATH, which must be the system's.
            "PATH": f"{Path(program).parent}{os.pathsep}{os.environ.get('PATH', '')}",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder / "config"),
            "QGIS_PLUGINPATH": str(folder / "plugins"),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_RUNTIME_DIR": str(folder / "runtime"),
        }
        self.call([program, "plugins", "enable", "landchange"])

    def command(self, algorithm: str, **parameters: Any) -> list[str]:
        """`algorithm` is one of ours, or the path of a model. A list repeats its parameter."""
        name = algorithm if algorithm.endswith(".model3") else f"landchange:{algorithm}"
        pairs = [
            (key, item) for key, value in parameters.items() for item in (value if isinstance(value, list) else [value])
        ]
        return [self.program, "run", name, "--", *(f"{key}={item}" for key, item in pairs)]

    def call(self, command: list[str]) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, env=self.environment, capture_output=True, encoding="utf-8", errors="replace", check=False
        )

    def run(self, algorithm: str, **parameters: Any) -> dict[str, Any]:
        """The algorithm's results, with its messages under `log`."""
        command = self.command(algorithm, **parameters)
        done = self.call([command[0], "--json", *command[1:]])
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed: {done.stdout[-2000:]}{done.stderr[-2000:]}")
        answer = json.loads(done.stdout[done.stdout.index("{") :])
        return {**answer["results"], "log": answer.get("log", {})}

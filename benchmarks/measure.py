"""Wall time and peak memory of commands."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(commands: Iterable[list[str]], environment: Mapping[str, str], limit: float = 3600) -> Cost | None:
    """Commands run one after another. None if together they take longer than `limit` seconds."""
    os.sync()  # or these would pay for writing out what the last ones left
    start, peak = time.perf_counter(), 0.0
    for command in commands:
        left = limit - (time.perf_counter() - start)
        with tempfile.NamedTemporaryFile() as usage:
            # GNU time measures from a small process of its own: a child of ours would start at our size.
            wrapped = [
                "/usr/bin/time",
                "-f",
                "%M",
                "-o",
                usage.name,
                "timeout",
                "-k",
                "2",
                f"{max(left, 0.01):.2f}",
                *command,
            ]
            done = subprocess.run(
                wrapped, env=environment, capture_output=True, encoding="utf-8", errors="replace", check=False
            )
            if done.returncode in (124, 137):
                return None
            if done.returncode:
                raise RuntimeError(f"{command[0]} failed: {done.stdout[-800:]}{done.stderr[-800:]}")
            peak = max(peak, int(Path(usage.name).read_text(encoding="ascii").split()[-1]) / 1024)
    return Cost(time.perf_counter() - start, peak)

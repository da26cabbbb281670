"""Time each job through qgis_process, beside its peers and beside merely decoding its inputs."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from scripts.checkout import ROOT
from scripts.qgis_process import Profile

from .cases import CASES, Case, compare
from .data import Data
from .measure import Cost, measure

_LEAST_AGREEMENT = 0.99
_SLACK = 1.25  # a peer is stopped once it is this much slower than the fastest so far
HEADER = (
    "| Job | Seconds | Peak MB | × decoding | Fastest peer | Its seconds | Its MB | Speed-up | Agreement |\n"
    "|---|---|---|---|---|---|---|---|---|"
)


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _median(costs: list[Cost]) -> Cost:
    return Cost(sorted(cost.seconds for cost in costs)[len(costs) // 2], max(cost.megabytes for cost in costs))


def _fastest_peer(case: Case, profile: Profile, work: Path) -> tuple[str, Cost, float] | None:
    best: tuple[str, Cost, float] | None = None
    for name, commands in case.peers.items():
        try:
            cost = measure(
                commands(_emptied(work / "peer")), profile.environment, _SLACK * best[1].seconds if best else 3600
            )
        except RuntimeError as error:
            print(f"  {name}: {error}", file=sys.stderr)
            continue
        print(f"  {name}: {f'{cost.seconds:.1f} s' if cost else 'slower, stopped'}", file=sys.stderr, flush=True)
        if cost and (best is None or cost.seconds < best[1].seconds):
            best = name, cost, compare(case, work / "ours", work / "peer")
    return best


def run_case(name: str, case: Case, profile: Profile, work: Path, repeats: int, with_peers: bool) -> tuple[str, bool]:
    """A row of the table, and whether the results agree.

    Decoding and our job take turns, so that both see one machine.
    """
    floors, costs = [], []
    for _ in range(repeats):
        floor = measure([[sys.executable, "-m", "benchmarks.decode", *case.inputs]], profile.environment)
        outputs = {key: _emptied(work / "ours") / file for key, file in case.outputs.items()}
        cost = measure([profile.command(case.algorithm, **case.parameters, **outputs)], profile.environment)
        if floor is None or cost is None:
            raise RuntimeError(f"{name} did not finish in an hour")
        floors, costs = [*floors, floor], [*costs, cost]
        if cost.seconds > 30:
            break
    ours = _median(costs)
    # A mosaic repeats one file, which decoding alone would read from its cache. Compare it with `cva` instead.
    ratio = "" if name.endswith("mosaic") else f"{ours.seconds / _median(floors).seconds:.2f}"
    row = f"| {name} | {ours.seconds:.1f} | {ours.megabytes:.0f} | {ratio} |"
    best = _fastest_peer(case, profile, work) if with_peers else None
    if best is None:
        return row + " | | | | |", True
    peer, cost, agreement = best
    seconds = cost.seconds / case.share
    figures = (
        f" {peer} | {seconds:.1f} | {cost.megabytes:.0f} | {seconds / ours.seconds:.1f} | {100 * agreement:.3f} % |"
    )
    return row + figures, agreement >= _LEAST_AGREEMENT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "bench", help="needs about 12 GB")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    if set(arguments.jobs) - set(CASES):
        parser.error(f"choose from {', '.join(CASES)}")
    data, disagreeing = Data(arguments.folder.resolve()), []
    cases = {name: CASES[name](data) for name in arguments.jobs or CASES}
    with tempfile.TemporaryDirectory(dir=data.folder) as folder:
        profile = Profile(Path(folder))
        start_up = measure([[profile.program, "help", "landchange:cva"]], profile.environment)
        print(
            f"Starting QGIS takes {start_up.seconds:.1f} s and {start_up.megabytes:.0f} MB.\n\n{HEADER}"
            if start_up
            else HEADER
        )
        for name, case in cases.items():
            row, agrees = run_case(name, case, profile, Path(folder), arguments.repeats, not arguments.no_peers)
            print(row, flush=True)
            disagreeing += [name] * (not agrees)
    if disagreeing:
        sys.exit(f"Results differ from the peer's: {', '.join(disagreeing)}")


if __name__ == "__main__":
    main()

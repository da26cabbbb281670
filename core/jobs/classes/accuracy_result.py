"""What an accuracy assessment finds, for its caller and for its page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...report.legends import Entry
from ...report.tables import Table
from ...runtime.job import Result


@dataclass(frozen=True)
class AccuracyResult(Result):
    """Shares run from 0 to 1, and an undefined one is None. `matrix` has the map in rows, over `classes`."""

    classes: Sequence[Entry]
    matrix: Array
    table: Table
    overall_accuracy: float
    kappa: float | None
    quantity_disagreement: float
    allocation_disagreement: float
    adjusted_accuracy: float | None
    adjusted_accuracy_ci95: float | None
    samples_used: int
    samples_unlabelled: int
    samples_outside: int
    samples_nodata: int


ADJUSTED_COLUMNS = (
    *("adjusted_area_ha", "adjusted_area_ci95", "adjusted_percent", "adjusted_percent_ci95"),
    *("adjusted_users", "adjusted_users_ci95", "adjusted_producers", "adjusted_producers_ci95"),
)

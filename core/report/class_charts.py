"""Charts of land cover over several dates."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from ..arrays import Array
from .charts import box, shortened, svg, text
from .legends import Entry, Legend
from .page import Markup, html, legend, number

_MOST_IN_SANKEY = 12
_THINNEST = 2e-4  # of the land; thinner ribbons would not show


def pooled(matrices: Array, classes: Legend) -> tuple[Array, Legend]:
    """Of (intervals, from, to), with the small classes as one where there are many."""
    if len(classes) <= _MOST_IN_SANKEY:
        return matrices, classes
    largest = np.sort(np.argsort(-(matrices.sum(axis=(0, 1)) + matrices.sum(axis=(0, 2))))[: _MOST_IN_SANKEY - 1])
    groups = np.eye(len(classes))[largest]
    groups = np.vstack([groups, 1 - groups.sum(axis=0)])
    return groups @ matrices @ groups.T, [*(classes[n] for n in largest), Entry(0, "All others", "#999999")]


def flow_chart(matrices: Array, classes: Legend, dates: Sequence[str]) -> Markup:
    """A Sankey diagram across all dates. Ribbons of unchanged land are paler."""
    matrices, classes = pooled(matrices, classes)
    gap, unit, step = 6, 300 / matrices[0].sum(), 660 / len(matrices)
    totals = np.vstack([matrices.sum(axis=2), matrices[-1].sum(axis=0)]) * unit
    tops, bar, parts = 24 + np.cumsum(totals + gap, axis=1) - totals - gap, min(12.0, step / 5), []
    for n, (date, own, starts) in enumerate(zip(dates, totals, tops)):
        parts += [text(20 + n * step + bar / 2, 14, date)] * (n % -(-len(dates) // 16) == 0)
        parts += [box(20 + n * step, top, bar, size, entry.colour) for entry, top, size in zip(classes, starts, own)]
    for n, matrix in enumerate(matrices):
        left, right, starts, ends = 20 + n * step + bar, 20 + (n + 1) * step, tops[n].copy(), tops[n + 1].copy()
        for source, target in zip(*np.nonzero(matrix)):
            a, b, size, middle = starts[source], ends[target], matrix[source, target] * unit, (left + right) / 2
            starts[source], ends[target] = a + size, b + size
            if size > 300 * _THINNEST:
                curve = f"M{left:.1f} {a:.1f}C{middle:.1f} {a:.1f} {middle:.1f} {b:.1f} {right:.1f} {b:.1f}v{size:.2f}"
                back = f"C{middle:.1f} {b + size:.1f} {middle:.1f} {a + size:.1f} {left:.1f} {a + size:.1f}Z"
                title = escape(f"{classes[source].label} → {classes[target].label}: {number(matrix[source, target])}")
                look = f'fill="{classes[source].colour}" opacity="{0.25 if source == target else 0.85}"'
                parts.append(f'<path d="{curve}{back}" {look}><title>{title}</title></path>')
    return html(svg("Sankey diagram across the dates", parts, 720, 330 + gap * len(classes)), legend(classes))


def intensity_bars(entries: Legend, values: Sequence[float] | Array, uniform: float) -> Markup:
    """A bar that passes the dashed line is above the uniform rate."""
    unit, height, parts = 230 / max(np.nanmax([*values, uniform]), 1e-12), 20 * len(entries), []
    for n, (entry, value) in enumerate(zip(entries, np.nan_to_num(values))):
        parts += [
            text(172, 20 * n + 14, shortened(entry.label, 27), "end"),
            box(178, 20 * n + 2, unit * value, 15, entry.colour),
        ]
        parts.append(text(183 + unit * max(value, uniform), 20 * n + 14, f"{value:.2f}", "start"))
    parts.append(f'<path d="M{178 + unit * uniform:.1f} 0v{height + 3}" stroke="#000" stroke-dasharray="4 3"/>')
    parts.append(text(178 + unit * uniform, height + 16, f"uniform: {uniform:.2f} % a year"))
    return svg("Intensities against the uniform rate", parts, 490, height + 22)

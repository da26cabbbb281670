"""The `components` algorithm."""

from ...core import jobs
from ...core.jobs.forest.components import TRANSFORMS
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Choice, Rasters, Whole
from ..framework.results import PageOutput, RasterOutput, TableOutput


class Components(Algorithm):
    """Rotates a stack or a dated series into uncorrelated components, strongest first.

    The minimum noise fraction orders them by signal over noise: an eigenvalue near 1 is noise. Principal components
    are ordered by variance. A loading is a component's correlation with a band. For a series the report plots
    loadings against time: the first is usually mean greenness, the second the season, and later ones trends and odd
    years.
    """

    job = jobs.components
    title = "Components (MNF or PCA)"
    group_id = "forest"
    keywords = "minimum noise fraction, principal components, pca, mnf, eigenvalues, loadings, time series"
    inputs = (
        shared.Scene("INPUT", "Scene, stack or series"),
        Rasters("LAYERS", "Or one layer for each band or date"),
        Choice(
            "METHOD",
            "Method",
            TRANSFORMS,
            {
                "mnf": "minimum noise fraction",
                "pca": "principal components",
                "pca_standardized": "of the correlations",
            },
        ),
        Whole("COUNT", "Components to write", "By default all, up to 15."),
        *shared.SERIES_DATES,
        *shared.AREA,
        shared.USE_BANDS,
        *shared.SCENE_SETTINGS,
    )
    destinations = (
        RasterOutput("OUTPUT", "Components"),
        TableOutput("TABLE", "Eigenvalues"),
        TableOutput("LOADINGS_TABLE", "Loadings", "Columns component, band, weight and loading.", usual=False),
        PageOutput("REPORT", "Components report"),
    )

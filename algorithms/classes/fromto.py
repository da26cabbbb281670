"""The `fromto` algorithm."""

from ...core import jobs
from ..framework import shared
from ..framework.base import Algorithm
from ..framework.parameters import Band, Field, Polygons, Raster, Table
from ..framework.results import PageOutput, RasterOutput, TableOutput


class FromTo(Algorithm):
    """Compares two class maps: which class became which, and over how many hectares.

    In the matrix, rows are the earlier date and the diagonal is land that kept its class. On the map such land is
    pale. Names come from the layers' legends or attribute tables. Errors in either map show up as change, so check
    small transitions.

    With the sectors and levels of a change vector analysis, the report also tells what each sector was in terms of
    cover.
    """

    job = jobs.fromto
    title = "From-to transitions"
    group_id = "classes"
    keywords = (
        "land cover change, transition matrix, cross tabulation, cross classification, post-classification, "
        "lulc, sankey"
    )
    inputs = (
        Raster("BEFORE", "Earlier class map"),
        Raster("AFTER", "Later class map"),
        Table("CLASS_NAMES", "Class names (table)", shared.CLASS_NAMES.hint),
        Raster("SECTORS", "Change sectors"),
        Raster("LEVELS", "Change levels"),
        Polygons("ZONES", "Zones (polygons)", "The table then has a set of rows for each."),
        Field("ZONE_FIELD", "Field with the zone's name", "ZONES"),
        *shared.AREA,
        Band("BEFORE_BAND", "Earlier map's band", "BEFORE", advanced=True),
        Band("AFTER_BAND", "Later map's band", "AFTER", advanced=True),
    )
    destinations = (
        RasterOutput("OUTPUT", "Transitions", "Its values are the table's code column."),
        TableOutput(
            "TABLE",
            "Transition areas",
            "Columns from, to, from_name, to_name, pixels, area_ha, "
            "percent and code; with ZONES also zone and zone_number.",
        ),
        PageOutput("REPORT", "Transition report"),
        RasterOutput("CHANGE", "Class change", "0 is the same class, and 1 another.", usual=False),
        TableOutput("CLASS_TABLE", "Gain, loss and net change", usual=False),
        TableOutput("SECTOR_TABLE", "Top transitions per sector", usual=False),
        TableOutput("COVER_TABLE", "Cover of the changed pixels", usual=False),
    )
    values = shared.CHANGED

"""The style and form of the points that a user labels."""

from __future__ import annotations

from .styles import qml_document

_ANSWERS = (("1", "Yes", "255,0,200,255"), ("0", "No", "0,229,255,255"), ("", "Not labelled yet", "255,255,0,255"))
_HIDDEN = ("stratum", "share")  # they would give away the map's own answer


def _options(**settings: object) -> str:
    items = "".join(f'<Option name="{key}" type="QString" value="{value}"/>' for key, value in settings.items())
    return f'<Option type="Map">{items}</Option>'


def _ring(colour: str, width: float) -> str:
    options = _options(name="circle", size=5.5, color="0,0,0,0", outline_color=colour, outline_width=width)
    return f'<layer class="SimpleMarker" enabled="1">{options}</layer>'


def review_qml() -> str:
    """Open rings with a black rim, which show on any imagery and leave the pixel in view, and a Yes / No form."""
    categories = "".join(
        f'<category value="{value}" label="{label}" symbol="{n}" render="true"/>\n'
        for n, (value, label, _) in enumerate(_ANSWERS)
    )
    symbols = "".join(
        f'<symbol name="{n}" type="marker" alpha="1">{_ring("0,0,0,255", 1.3)}{_ring(colour, 0.6)}</symbol>\n'
        for n, (_, _, colour) in enumerate(_ANSWERS)
    )
    # QGIS's own stand-in for NULL keeps a form that is merely opened from answering Yes.
    choices = {"(not labelled)": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}", "Yes": "1", "No": "0"}
    items = "".join(
        f'<Option type="Map"><Option name="{label}" type="QString" value="{value}"/></Option>'
        for label, value in choices.items()
    )
    fields = (
        '<field name="changed"><editWidget type="ValueMap"><config><Option type="Map">'
        f'<Option name="map" type="List">{items}</Option></Option></config></editWidget></field>\n'
    )
    fields += "".join(f'<field name="{name}"><editWidget type="Hidden"/></field>\n' for name in ("fid", *_HIDDEN))
    columns = "".join(
        f'<column type="field" name="{name}" hidden="{int(name not in ("point", "changed"))}" width="-1"/>'
        for name in ("fid", "point", "changed", *_HIDDEN)
    )
    return qml_document(
        f'<renderer-v2 type="categorizedSymbol" attr="changed"><categories>\n{categories}</categories>'
        f"<symbols>\n{symbols}</symbols></renderer-v2>\n<fieldConfiguration>\n{fields}</fieldConfiguration>\n"
        '<editable><field name="point" editable="0"/></editable>\n<previewExpression>"point"</previewExpression>\n'
        f"<attributetableconfig><columns>{columns}</columns></attributetableconfig>"
    )

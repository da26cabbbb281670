"""Making inputs and reading outputs."""

import csv
import json
from pathlib import Path

import numpy as np
from landchange.core.jobs import Features, Run
from landchange.core.raster.features import point_wkb
from osgeo import gdal, ogr, osr

from scripts.geotiff import ORIGIN, UTM, read, write
from scripts.landscape import BANDS, COVERS
from scripts.score import kappa

__all__ = ["kappa", "read", "write"]
FOREST, BARE, GRASS = (np.array(COVERS[name], np.float32) for name in ("Forest", "Bare", "Grass"))


def stack(path, values, **options):
    return write(path, np.asarray(values, np.float32), BANDS, **options)


def uniform(spectrum, shape=(4, 5)):
    return np.tile(np.asarray(spectrum, np.float32)[:, None, None], (1, *shape))


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def band_names(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(n + 1).GetDescription() for n in range(dataset.RasterCount)]


def labels(path):
    dataset = gdal.Open(str(path))
    table = dataset.GetRasterBand(1).GetDefaultRAT()
    return {table.GetValueAsInt(row, 0): table.GetValueAsString(row, 1) for row in range(table.GetRowCount())}


def settings_of(path):
    return json.loads(gdal.Open(str(path)).GetMetadata()["LANDCHANGE_SETTINGS"])


def text(path):
    return Path(path).read_text(encoding="utf-8")


def logged(**options):
    """A Run, and the list that gathers its messages."""
    messages = []
    return Run(info=messages.append, warn=messages.append, **options), messages


def centre(column, row, transform=ORIGIN):
    return transform[0] + (column + 0.5) * transform[1], transform[3] + (row + 0.5) * transform[5]


def box(left, top, right, bottom, transform=ORIGIN):
    """A polygon along pixel edges, as WKB."""
    (x0, y0), (x1, y1) = centre(left - 0.5, top - 0.5, transform), centre(right - 0.5, bottom - 0.5, transform)
    return bytes(
        ogr.CreateGeometryFromWkt(f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))").ExportToWkb()
    )


def features(geometries, values=None, field="class"):
    return Features(geometries, [field], [[value] for value in values or [None] * len(geometries)], UTM)


def points(places, values=None, field="class"):
    return features([point_wkb(*centre(*place)) for place in places], values, field)


def save(path, layer, crs=UTM):
    """Features as a GeoPackage with one text field, reprojected by OGR if `crs` differs."""
    references = [osr.SpatialReference(), osr.SpatialReference()]
    for reference, code in zip(references, (UTM, crs)):
        reference.SetFromUserInput(code)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    target = dataset.CreateLayer(
        "layer", references[1], ogr.CreateGeometryFromWkb(layer.geometries[0]).GetGeometryType()
    )
    target.CreateField(ogr.FieldDefn(layer.fields[0]))
    for wkb, (value,) in zip(layer.geometries, layer.rows):
        feature, geometry = ogr.Feature(target.GetLayerDefn()), ogr.CreateGeometryFromWkb(wkb)
        geometry.Transform(osr.CoordinateTransformation(*references))
        feature.SetGeometry(geometry)
        if value is not None:
            feature.SetField(0, str(value))
        target.CreateFeature(feature)
    return str(path)


def records(path):
    """Each feature's attributes, with its geometry under `shape`."""
    dataset = ogr.Open(str(path))
    return [{**f.items(), "shape": f.GetGeometryRef() and f.GetGeometryRef().Clone()} for f in dataset.GetLayer(0)]


def training_points(covers, per_class=80):
    """Points on each cover of a simulated landscape, labelled with its name."""
    rng, places, names = np.random.default_rng(0), [], []
    for code, name in enumerate(COVERS, 1):
        chosen = rng.permutation(np.argwhere(covers == code))[:per_class]
        places += chosen[:, ::-1].tolist()
        names += [name] * len(chosen)
    return points(places, names)


def outputs(folder, *names):
    return {name: folder / f"{name}.{'csv' if 'table' in name else 'tif'}" for name in names}

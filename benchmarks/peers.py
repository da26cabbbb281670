"""The same pixel arithmetic in each peer's own language. Peers write uncompressed, which is their fastest."""

from __future__ import annotations

import shlex
import shutil
import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

Command = list[str]


@dataclass(frozen=True)
class Formula:
    """`text` names its inputs {0}, {1} and so on, and uses + - * / sqrt and bracketed comparisons only."""

    text: str
    inputs: Sequence[str]
    output: Path
    is_byte: bool = False

    def written(self, name: Callable[[int], str]) -> str:
        return self.text.format(*map(name, range(len(self.inputs))))


def gdal_calc(formula: Formula) -> Command:
    letters = string.ascii_uppercase
    inputs = [word for letter, path in zip(letters, formula.inputs) for word in (f"-{letter}", path)]
    text = formula.written(lambda n: f"{letters[n]}.astype(float32)")
    settings = [
        "--quiet",
        "--overwrite",
        "--hideNoData",
        "--co=TILED=YES",
        f"--type={'Byte' if formula.is_byte else 'Float32'}",
    ]
    return ["gdal_calc.py", *settings, *inputs, f"--calc={text}", f"--outfile={formula.output}"]


def otb(formula: Formula) -> Command:
    text = formula.written(lambda n: f"im{n + 1}b1")
    return [
        "otbcli_BandMath",
        "-il",
        *formula.inputs,
        "-out",
        str(formula.output),
        "uint8" if formula.is_byte else "float",
        "-exp",
        text,
    ]


def qgis(formula: Formula) -> Command:
    text = formula.written(lambda n: f'"{Path(formula.inputs[n]).stem}@1"').replace("==", "=")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    layers = [f"LAYERS={path}" for path in formula.inputs]
    return [program, "run", "qgis:rastercalculator", "--", f"EXPRESSION={text}", *layers, f"OUTPUT={formula.output}"]


def grass(formula: Formula) -> Command:
    steps = [f"r.external -r input={shlex.quote(path)} output=r{n}" for n, path in enumerate(formula.inputs)]
    steps += [
        "g.region raster=r0",
        f"r.external.out directory={shlex.quote(str(formula.output.parent))} extension=tif format=GTiff",
    ]
    text = formula.written(lambda n: f"float(r{n})")
    steps.append(f"r.mapcalc expression='{formula.output.stem}={'int' if formula.is_byte else 'float'}({text})'")
    return ["grass", "--tmp-location", formula.inputs[0], "--exec", "bash", "-ec", "\n".join(steps)]


def saga(formula: Formula) -> Command:
    text = formula.written(lambda n: f"g{n + 1}").replace("==", "=")
    return [
        "saga_cmd",
        "-f=q",
        "grid_calculus",
        "1",
        f"-GRIDS={';'.join(formula.inputs)}",
        f"-RESULT={formula.output}",
        f"-FORMULA={text}",
    ]


def terra(formula: Formula) -> Command:
    names = ",".join(f"v{n}" for n in range(len(formula.inputs)))
    paths = ",".join(repr(path) for path in formula.inputs)
    options = f"list(gdal='COMPRESS=NONE', datatype='{'INT1U' if formula.is_byte else 'FLT4S'}')"
    function = f"function({names}) {formula.written(lambda n: f'v{n}')}"
    return [
        "Rscript",
        "-e",
        f"library(terra); lapp(rast(c({paths})), {function}, filename='{formula.output}', wopt={options})",
    ]


CALCULATORS = {
    "gdal_calc": gdal_calc,
    "OTB": otb,
    "QGIS calculator": qgis,
    "GRASS": grass,
    "SAGA": saga,
    "terra": terra,
}


def is_installed(peer: str) -> bool:
    return shutil.which(CALCULATORS[peer](Formula("", [""], Path()))[0]) is not None


def mean_plus_sd(path: Path) -> float:
    """Of the values above 0: the formulas write 0 for cloud, and some peers add a negative nodata of their own."""
    dataset, count, total, squares = gdal.Open(str(path)), 0, 0.0, 0.0
    for top in range(0, dataset.RasterYSize, 256):
        rows = min(256, dataset.RasterYSize - top)
        values = np.frombuffer(dataset.ReadRaster(0, top, dataset.RasterXSize, rows, buf_type=gdal.GDT_Float32), "f4")
        values = values[values > 0].astype(np.float64)
        count, total, squares = count + len(values), total + values.sum(), squares + np.einsum("i,i", values, values)
    return float(total / count + np.sqrt(squares / count - (total / count) ** 2))

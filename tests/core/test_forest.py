"""Terrain correction, endmembers, unmixing and disturbance."""

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from osgeo import gdal
from scipy import linalg
from support.files import band_names, box, features, labels, points, read, records, rows, stack, text, write

from scripts.landscape import BANDS, smooth_field

PURE = np.array(
    [[0.02, 0.06, 0.03, 0.55, 0.22, 0.08], [0.01, 0.01, 0.01, 0.02, 0.01, 0.01], [0.12, 0.18, 0.26, 0.34, 0.48, 0.42]]
)
TABLE = (
    "name,"
    + ",".join(BANDS)
    + "\n"
    + "".join(f"{n},{','.join(map(str, s))}\n" for n, s in zip(("GV", "shade", "soil"), PURE))
)


def mixed(path, fractions, noise=0.0, seed=0):
    values = np.einsum("kb,kij->bij", PURE, fractions)
    return stack(path, values + np.random.default_rng(seed).normal(0, noise, values.shape))


def patchy(size=120):
    fields = np.exp(3 * np.array([smooth_field(np.random.default_rng(n), (size, size), 8) for n in range(3)]))
    return fields / fields.sum(axis=0)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "members.csv").write_text(TABLE)
    return tmp_path / "members.csv"


@pytest.mark.parametrize("dem_crs", [None, "EPSG:4326"])
def test_terrain_shading_is_removed(tmp_path, dem_crs):
    dem = write(tmp_path / "dem.tif", (60 * smooth_field(np.random.default_rng(0), (100, 100), 40)).astype(np.float32))
    slope, aspect = (
        np.radians(
            read(gdal.DEMProcessing(str(tmp_path / f"{k}.tif"), dem, k, computeEdges=True) and tmp_path / f"{k}.tif")
        )
        for k in ("slope", "aspect")
    )
    cos_i = np.cos(slope) * 0.5 + np.sin(slope) * np.sqrt(0.75) * np.cos(np.radians(150) - aspect)
    scene = write(tmp_path / "a.tif", (0.2 * (cos_i + 0.6)).astype(np.float32), ["nir"])
    if dem_crs:
        gdal.Warp(
            dem := str(tmp_path / "other.tif"),
            str(tmp_path / "dem.tif"),
            dstSRS=dem_crs,
            xRes=1e-4,
            yRes=1e-4,
            resampleAlg="cubic",
            dstNodata=-9999,
        )
    ((_, c, before, after),) = jobs.topocorrect(
        scene, dem, tmp_path / "o.tif", sun_azimuth=150, sun_elevation=30
    ).table.rows
    assert c == pytest.approx(0.6, abs=0.03) and before > 0.99
    np.testing.assert_allclose(read(tmp_path / "o.tif")[3:-3, 3:-3], 0.22, atol=0.012 if dem_crs else 0.001)
    with pytest.raises(InputError, match="SUN_AZIMUTH: a.tif does not say"):
        jobs.topocorrect(scene, dem, tmp_path / "o.tif")


def test_slopes_on_a_geographic_grid_are_in_metres(tmp_path):
    place = {"transform": (10, 0.001, 0, 60.005, 0, -0.001), "crs": "EPSG:4326"}
    dem = write(tmp_path / "dem.tif", np.tile(np.arange(10, dtype=np.float32) * 55.8, (10, 1)), **place)  # 45 degrees
    scene = write(tmp_path / "a.tif", np.full((10, 10), 0.2, np.float32), ["nir"], **place)
    jobs.topocorrect(scene, dem, None, sun_azimuth=270, sun_elevation=30, illumination=tmp_path / "i.tif")
    np.testing.assert_allclose(read(tmp_path / "i.tif"), np.cos(np.radians(15)), atol=1e-3)


def test_mnf_equals_the_generalised_eigenproblem(tmp_path):
    values = read(mixed(tmp_path / "a.tif", patchy(), 0.004)).astype(float)
    steps = np.hstack([np.diff(values, axis=axis).reshape(6, -1) for axis in (1, 2)])
    expected = linalg.eigvalsh(np.cov(values.reshape(6, -1)), np.cov(steps) / 2)[::-1]
    result = jobs.components(
        tmp_path / "a.tif", tmp_path / "o.tif", loadings_table=tmp_path / "l.csv", report=tmp_path / "r.html"
    )
    np.testing.assert_allclose(result.eigenvalues, expected, rtol=1e-4)
    np.testing.assert_allclose(read(tmp_path / "o.tif").var(axis=(1, 2)), expected, rtol=1e-3)
    assert len(rows(tmp_path / "l.csv")) == 36


@pytest.mark.parametrize("trouble", ["none", "cloud", "spikes"])
def test_automatic_endmembers_are_found_and_named(tmp_path, trouble):
    values, rng = read(mixed(tmp_path / "a.tif", patchy(), 0.003)), np.random.default_rng(1)
    if trouble == "cloud":
        cover = np.clip(1.5 - np.hypot(*np.mgrid[-30:90, -30:90]) / 16, 0, 1)
        values = values * (1 - cover) + 0.7 * cover
    elif trouble == "spikes":
        values[:, rng.integers(0, 120, 90), rng.integers(0, 120, 90)] = rng.random((6, 90)) * 1.5
    files = {"output": tmp_path / "e.csv", "points": tmp_path / "p.gpkg", "report": tmp_path / "r.html"}
    found = jobs.endmembers(stack(tmp_path / "b.tif", values), **files).table
    assert found.column("name") == ["GV", "shade", "soil"]
    np.testing.assert_allclose([row[1:] for row in found.rows], PURE, atol=0.02)
    assert {point["name"] for point in records(files["points"])} == {"GV", "shade", "soil"} and "simplex" in text(
        files["report"]
    )


def test_endmembers_from_samples(tmp_path):
    scene = mixed(tmp_path / "a.tif", np.array([[[1, 0.8, 0]], [[0, 0.2, 0]], [[0, 0, 1]]]))
    found = jobs.endmembers(
        scene, samples=points([(0, 0), (1, 0), (2, 0)], ["Tree", "tree ", "Sand"]), report=tmp_path / "r.html"
    ).table
    assert found.column("name") == ["Tree", "Sand"]
    np.testing.assert_allclose([row[1:] for row in found.rows], [0.9 * PURE[0] + 0.1 * PURE[1], PURE[2]], atol=1e-6)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8"),
        (lambda t: "Endmembers, July\n\n" + t.replace(",", ";").replace(".", ",").upper(), "utf-8-sig"),
        (lambda t: "\r\n".join("\t".join(line.split(",")[::-1]) for line in t.splitlines()), "utf-16"),
        (lambda t: "sep=|\n" + t.replace(",", "|").replace("swir1", "SWIR 1").replace("name", "Endmember"), "cp1252"),
    ],
)
def test_exact_mixtures_with_tables_as_spreadsheets_save_them(tmp_path, change, encoding):
    (tmp_path / "e.csv").write_bytes(change(TABLE).encode(encoding))
    result = jobs.unmix(
        mixed(tmp_path / "a.tif", patchy(40)), tmp_path / "e.csv", tmp_path / "o.tif", rmse=tmp_path / "r.tif"
    )
    np.testing.assert_allclose(read(tmp_path / "o.tif"), patchy(40), atol=1e-5)
    assert result.mean_rmse < 1e-6 and [name.lower() for name in band_names(tmp_path / "o.tif")] == [
        "gv",
        "shade",
        "soil",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,red,nir\na,300,5500\nb,2600,3400\n", "another scale"),
        ("name,red,nir,swir1\na,0.1,0.5,0.2\nb,0.3,0.3,0.4\nc,0.2,0.4,0.3\n", "collinear"),
        ("name,red,nir\na,0,0.5\nb,0.3,0.3\nc,0,0\nd,0.5,0.1\n", "4 endmembers are more than 2 bands can resolve"),
        ("name,red,nir\na,0,0.5\n", "it has 1 endmember"),
        ("name,red,nir\na,0,0.5\nb,n/a,0.3\n", "line 3 of e.csv: 'n/a' under red is not a number"),
        ("name,red,nir\na,0,1,0,5\nb,0,3,0,3\n", "line 2 of e.csv: it has 5 cells"),
        ("name;red;nir\na;300;5.500\nb;2.600;3.400\n", "'5.500' is ambiguous"),
        ("a list of things\n", "no table that can be used"),
    ],
)
def test_unusable_endmembers_say_why(tmp_path, content, message):
    (tmp_path / "e.csv").write_text(content)
    with pytest.raises(InputError, match=f"ENDMEMBERS: .*{message}"):
        jobs.unmix(mixed(tmp_path / "a.tif", patchy(20)), tmp_path / "e.csv", tmp_path / "o.tif")


def test_thousands_separators_and_a_total_row(tmp_path):
    (tmp_path / "e.csv").write_text("name;red;nir\nGV;300,5;5.500\nsoil;2.600;3.400,25\nTotal;2.900,5;8.900,25\n")
    scene = write(tmp_path / "a.tif", np.array([[[300.5, 2600]], [[5500, 3400.25]]]), ["red", "nir"])
    jobs.unmix(scene, tmp_path / "e.csv", tmp_path / "o.tif")
    np.testing.assert_allclose(read(tmp_path / "o.tif")[:, 0], np.eye(2), atol=1e-6)


def test_fraction_indices_count_floored_pixels(tmp_path):
    fractions = write(
        tmp_path / "f.tif", np.array([[[0.1, 0]], [[0.6, 0.5]], [[0.3, 0.5]]], np.float32), ["Soil", "GV", "Shadow"]
    )
    assert jobs.fractionindices(fractions, tmp_path / "o.tif", indices="rso,NMF").floored_pixels == 1
    np.testing.assert_allclose(read(tmp_path / "o.tif")[:, 0], [[6, 10], [0.8, 1]], rtol=1e-6)


def test_target_forest_is_deciduous_and_closed(tmp_path, table):
    # Plantation, evergreen forest, and open deciduous woodland.
    summer = mixed(tmp_path / "a.tif", np.array([[[0.7, 0.7, 0.6]], [[0.25, 0.25, 0.05]], [[0.05, 0.05, 0.35]]]))
    winter = mixed(tmp_path / "b.tif", np.array([[[0.1, 0.65, 0.05]], [[0.4, 0.3, 0.2]], [[0.5, 0.05, 0.75]]]))
    assert jobs.forestmask(summer, winter, tmp_path / "o.tif", endmembers=table).forest_ha == 0.09
    assert read(tmp_path / "o.tif").tolist() == [[1, 0, 0]]


@pytest.mark.parametrize("variable", ["RSO", "GV", "SO", "NDVI"])
@pytest.mark.parametrize("automatic", [False, True])
def test_planted_canopy_loss_comes_out_in_order(tmp_path, table, variable, automatic):
    before = patchy()
    before[:, :60] = np.array([0.7, 0.2, 0.1])[:, None, None]
    after, plots = before.copy(), [(5, 5), (5, 40), (5, 70), (5, 100)]
    for (row, column), loss in zip(plots[1:], (0.06, 0.18, 0.5)):
        after[:, row : row + 20, column : column + 20] += np.array([-loss, 0, loss])[:, None, None]
    files = {
        "output": tmp_path / "o.tif",
        "levels": tmp_path / "l.tif",
        "plot_table": tmp_path / "p.csv",
        "report": tmp_path / "r.html",
    }
    result = jobs.disturbance(
        mixed(tmp_path / "a.tif", before, 0.002), mixed(tmp_path / "b.tif", after, 0.002, seed=1),
        mask=features([box(0, 0, 120, 60)]), endmembers=None if automatic else table, variable=variable,
        plots=features([box(x, y, x + 20, y + 20) for y, x in plots], list("abcd"), "name"), **files,
    )  # fmt: skip
    levels = [read(files["levels"])[y : y + 20, x : x + 20].mean() for y, x in plots]
    assert levels == sorted(levels) and levels[0] < 0.01 and levels[3] > 2 and result.valid_pixels == 7200
    assert list(labels(files["levels"]).values()) == ["None", "Light", "Medium", "Severe"]
    compared = {(row["plot"], row["variable"]): float(row["difference"]) for row in rows(files["plot_table"])}
    assert len(compared) == 32 and compared["d", "GV"] == pytest.approx(0.5, abs=0.03)
    assert compared["d", "RSO"] == pytest.approx(7 - 1 / 3, abs=0.7)


def test_the_studys_preset_on_fraction_rasters(tmp_path):
    gv = np.array([[0.8] * 4, [0.62, 0.6, 0.48, 0.39]], np.float32)
    dates = [
        write(tmp_path / f"{n}.tif", np.array([[row], [0.9 - row], [row * 0 + 0.1]]), ["GV", "shade", "soil"])
        for n, row in enumerate(gv)
    ]
    jobs.disturbance(*dates, preset="xi2016", levels=tmp_path / "l.tif")
    assert read(tmp_path / "l.tif").tolist() == [[0, 1, 2, 3]]

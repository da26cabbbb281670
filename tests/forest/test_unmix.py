import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from scipy import optimize
from support.data import real
from support.files import band_names, read, write
from support.mixtures import TABLE, mixed, patchy
from support.real_scenes import imported, polygon_pixels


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


def test_automatic_endmembers_and_the_constrained_optimum(tmp_path):
    scene = real("rstoolbox-lsat")
    members = jobs.endmembers(scene, tmp_path / "e.csv").table
    jobs.unmix(scene, tmp_path / "e.csv", tmp_path / "f.tif")
    fractions, classes = read(tmp_path / "f.tif"), ["forest", "water", "cleared", "fallen_dry"]
    means = np.array([fractions[:, polygon_pixels(tmp_path, f"class='{name}'")].mean(axis=1) for name in classes])
    assert means.argmax(axis=0).tolist() == [0, 1, 2]
    pixels = np.array(list(imported(tmp_path, "rstoolbox-lsat").values())).reshape(6, -1)[:, ::97]
    heavy = np.vstack([np.array([row[1:] for row in members.rows]).T, np.full(3, 1e3)])
    expected = np.array([optimize.nnls(heavy, np.append(pixel, 1e3))[0] for pixel in pixels.T]).T
    np.testing.assert_allclose(fractions.reshape(3, -1)[:, ::97], expected, atol=1e-4)

import numpy as np
import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from landchange.core.report.cover_products import COVER_PRODUCTS
from osgeo import gdal
from support.data import real
from support.files import box, features, points, read, rows, save, text, write


def halves(folder, name, left, right, **options):
    return write(folder / name, np.repeat(np.array([[left, right]], np.uint8), 10, 1).repeat(10, 0), **options)


def moves(result):
    return {(row[2], row[3]): row[5] for row in result.table.rows if row[0] != row[1]}


def test_the_products_codes_equal_the_published_tables():
    ours = {"mcd12q1_igbp": "modis", "mapbiomas_brazil": "mapbiomas", "io_lulc": "esri"}
    for row in rows(real("legends/classes.csv")):
        product, code = COVER_PRODUCTS[ours.get(row["product"], row["product"])], int(row["code"])
        assert code in product.fill or product.labels[code][0].lower() == row["name"].replace("_", " ").lower()


def test_zero_is_fill_in_one_product_and_water_in_another(tmp_path):
    fill = jobs.fromto(halves(tmp_path, "mapbiomas_1985.tif", 0, 3), halves(tmp_path, "mapbiomas_2020.tif", 0, 15))
    assert moves(fill) == {("Forest Formation", "Pasture"): 9} and fill.percent_per_year == pytest.approx(100 / 35)
    tagged = halves(tmp_path, "a.tif", 0, 1, nodata=0), halves(tmp_path, "b.tif", 7, 1, nodata=0)
    assert "0 is the class Water, but also" in jobs.fromto(*tagged, product="dynamic_world").warnings[0]
    assert moves(jobs.fromto(*tagged, product="dynamic_world", nodata="none")) == {("Water", "Bare"): 9}


def test_unnamed_fill_is_warned_of(tmp_path):
    maps = halves(tmp_path, "a.tif", 0, 3), halves(tmp_path, "b.tif", 0, 15)
    assert "NODATA=0, and the changed share becomes 100.00 %" in jobs.fromto(*maps).warnings[0]
    assert jobs.fromto(*maps, nodata=0).changed_percent == 100


def test_two_products_need_a_grouping(tmp_path):
    maps = halves(tmp_path, "nlcd_2011.tif", 41, 42), halves(tmp_path, "ESA_WorldCover_2021.tif", 10, 50)
    with pytest.raises(InputError, match="GROUPING: .*different products"):
        jobs.fromto(*maps)
    assert moves(jobs.fromto(*maps, grouping="ipcc")) == {("Forest land", "Settlements"): 9}
    (tmp_path / "g.csv").write_text("Class;Group\n41;Woods\nEvergreen forest;Woods\nTree cover;Woods\n")
    assert moves(jobs.fromto(*maps, group_table=tmp_path / "g.csv")) == {("Woods", "Built-up"): 9}
    assert "different methods" in jobs.fromto(halves(tmp_path, "worldcover_2020.tif", 10, 10), maps[1]).warnings[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.clr", "# legend\n18 230 230 77 255 Pastures\n2 255 0 0 255 Urban fabric\n"),
        (
            "a.qml",
            '<qgis><paletteEntry value="18" label="18 - Pastures" color="#e6e64d"/>'
            '<paletteEntry label="Urban fabric" value="2"/></qgis>',
        ),
        (
            "clc.csv",
            "GRID_CODE;CLC_CODE;LABEL1;LABEL3;RGB\n"
            "2;112;Artificial;Urban "
            "fabric;255-000-000\n18;231;Farms;Pastures;230-230-077\n",
        ),
    ],
)
def test_legends_as_producers_give_them(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    maps = halves(tmp_path, "a.tif", 18, 2), halves(tmp_path, "b.tif", 2, 2)
    for names in [tmp_path / name, None][: 1 + name.startswith("a")]:
        result = jobs.fromto(*maps, class_names=names)
        assert moves(result) == {("Pastures", "Urban fabric"): 9} and result.classes[1].colour == "#e6e64d"


def test_flag_meanings(tmp_path):
    maps = halves(tmp_path, "a.tif", 130, 0), halves(tmp_path, "b.tif", 190, 0)
    gdal.Open(maps[0], gdal.GA_Update).SetMetadata(
        {"flag_values": "{0,-126,-66}", "flag_meanings": "no_data dry_grass urban"}
    )
    assert moves(result := jobs.fromto(*maps)) == {("dry grass", "urban"): 9} and result.changed_percent == 100


def test_polygon_maps(tmp_path):
    earlier = save(tmp_path / "clc2012.gpkg", features([box(0, 0, 20, 10)], ["231"], "Code_12"))
    assert moves(jobs.fromto(earlier, halves(tmp_path, "clc2018.tif", 2, 18))) == {
        ("Pastures", "Discontinuous urban fabric"): 9
    }
    both = [features([box(0, 0, edge, 10), box(edge, 0, 20, 10)], ["Forest", "Field"]) for edge in (15, 5)]
    assert moves(jobs.fromto(*both, resolution=10)) == {("Forest", "Field"): 9}


def test_a_picture_is_classified_by_its_colours_or_refused(tmp_path):
    def picture(name, values):
        return gdal.Translate(
            str(tmp_path / name), write(tmp_path / "p.tif", values), options="-colorinterp red,green,blue"
        ).GetDescription()

    colours = np.array([(0, 160, 0), (0, 0, 255)], np.uint8)
    maps = [picture(f"{n}.tif", colours[read(halves(tmp_path, "c.tif", 0, n))].transpose(2, 0, 1)) for n in (0, 1)]
    (tmp_path / "names.csv").write_text("value,name,colour\n1,Forest,#00a000\n")
    assert moves(jobs.fromto(*maps, class_names=tmp_path / "names.csv")) == {("Forest", "#0000ff"): 9}
    with pytest.raises(InputError, match="BEFORE: photo.tif is a colour picture"):
        jobs.fromto(picture("photo.tif", np.random.default_rng(0).integers(0, 256, (3, 10, 20), np.uint8)), maps[1])


def test_minus_one_is_no_reference_class(tmp_path):
    result = jobs.accuracy(halves(tmp_path, "m.tif", 1, 2), samples=points([(0, 0), (1, 0), (15, 0)], [1, -1, 2]))
    assert (result.overall_accuracy, result.samples_unlabelled) == (1, 1) and "labelled -1" in result.warnings[0]


def test_the_smallest_patch_rates_and_maps_of_from_to(tmp_path):
    later = np.ones((10, 20), np.uint8)
    later[:, 10:] = later[2, 2] = 2
    maps, files = (halves(tmp_path, "a.tif", 1, 1), write(tmp_path / "b.tif", later)), {"change": tmp_path / "c.tif"}
    result = jobs.fromto(
        *maps, min_area=0.5, years="2000,2010", class_table=tmp_path / "t.csv", report=tmp_path / "r.html", **files
    )
    assert (
        result.changed_ha == 9 and read(files["change"]).sum() == 100 and text(tmp_path / "r.html").count("<img") == 3
    )
    assert float(rows(tmp_path / "t.csv")[0]["percent_per_year"]) == pytest.approx(-6.9315, abs=1e-4)  # ln(1/2) / 10

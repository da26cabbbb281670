from collections import Counter

import pytest
from landchange.core import jobs
from landchange.core.jobs import Run
from landchange.core.raster.features import read_features
from support.files import read, records, text


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {0: 140, 5: 40, 9: 20}),
        ({"design": "equal", "count": 90}, {0: 30, 5: 30, 9: 30}),
        ({"design": "equal", "count": 400}, {0: 150, 5: 150, 9: 100}),
        ({"counts": "5,6,7"}, {0: 5, 5: 6, 9: 7}),
        ({"counts": "loss=8, 9=3"}, {5: 8, 9: 3}),
        ({"standard_error": 0.04}, {0: 70, 5: 20, 9: 10}),
    ],
)
def test_points_per_class(strata, tmp_path, options, expected):
    jobs.samplepoints(strata, tmp_path / "p.gpkg", **options)
    found = records(tmp_path / "p.gpkg")
    assert Counter(point["map_class"] for point in found) == expected and {point["reference"] for point in found} == {
        None
    }
    places = [(int((5e6 - p["shape"].GetY()) // 30), int((p["shape"].GetX() - 5e5) // 30)) for p in found]
    assert len(set(places)) == len(found) and [read(strata.path)[place] for place in places] == [
        p["map_class"] for p in found
    ]


def test_the_seed_alone_decides_the_points(strata, tmp_path):
    def drawn(**options):
        jobs.samplepoints(strata, tmp_path / "p.gpkg", design="simple", **options)
        return read_features("", tmp_path / "p.gpkg").geometries

    assert len(drawn()) == 200 and drawn() == drawn(run=Run(block_size=7)) != drawn(seed=2)


def test_points_do_not_show_the_maps_answer(strata, tmp_path):
    jobs.samplepoints(strata, tmp_path / "p.gpkg")
    style = text(tmp_path / "p.qml")
    assert 'attr="reference"' in style and '<field name="map_class"><editWidget type="Hidden"/>' in style

import os

import pytest
from landchange.core import jobs
from landchange.core.jobs import InputError
from support.catalogue import AREA, PLANTED_HA
from support.files import text


def test_planted_hectares_with_the_scenes_and_their_credit(server, tmp_path):
    files = {"report": tmp_path / "r.html", "after_composite": tmp_path / "a.tif"}
    result = jobs.periodreport(AREA, before_period="2021", after_period="2023-06/2023-08", catalog=server.url, **files)
    assert result.changed_ha == pytest.approx(PLANTED_HA, rel=0.03) and result.warnings == []
    assert (result.collection_used, result.before_scenes, set(result.files)) == (
        "sentinel-2-l2a",
        6,
        {"REPORT", "AFTER_COMPOSITE"},
    )
    assert "S2A_32TQR_20210610_0_L2A" in text(files["report"]) and "Copernicus Sentinel data 2023" in text(
        files["report"]
    )
    assert sorted(os.listdir(tmp_path)) == ["a.qml", "a.tif", "r.html"]


def test_the_offset_of_2022_is_no_change_and_the_clearest_are_preferred(server):
    result = jobs.periodreport(AREA, before_period="2021", after_period="2022", catalog=server.url)
    assert (result.changed_ha, result.scene_shift) == (0, None)
    for item in server.items:
        item["properties"] = {
            **item["properties"],
            "eo:cloud_cover": 5 if "-08-" in item["properties"]["datetime"] else 30,
        }
    server.asked.clear()
    assert (
        jobs.periodreport(
            AREA, before_period="2021", after_period="2022", catalog=server.url, max_scenes=1
        ).after_scenes
        == 2
    )
    assert all("080" in path for path, _ in server.asked if path.endswith(".tif"))


def test_a_collection_that_covers_both_periods_is_chosen(server):
    server.pages["/collections"] = {"collections": [{"id": "sentinel-2-l2a"}, {"id": "sentinel-2-c1-l2a"}]}
    server.items += [{**item, "collection": "sentinel-2-c1-l2a"} for item in server.items[-6:]]
    result = jobs.periodreport(AREA, before_period="2021", after_period="2023", catalog=server.url)
    assert result.collection_used == "sentinel-2-l2a"
    with pytest.raises(InputError, match="BEFORE_PERIOD: .*2015"):
        jobs.periodreport(AREA, before_period="2015", after_period="2023", catalog=server.url)


def test_a_local_folder_of_two_scenes_gives_their_report(dates):
    result = jobs.periodreport(input=os.path.dirname(dates[0]), before_period="2015", after_period="2024")
    assert result.changed_ha == pytest.approx(jobs.changereport(*dates).changed_ha, rel=0.002)

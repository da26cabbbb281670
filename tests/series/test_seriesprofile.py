import pytest
from landchange.core import jobs
from support.files import points, text
from support.series import by_year


def test_profiles(sahel, tmp_path):
    result = jobs.seriesprofile(
        sahel[1], points([(3, 2), (99, 99)], ["<well>", "far"], "name"), report=tmp_path / "r.html"
    )
    august = by_year(sahel[0])[:, 7, 2, 3]
    assert result.table.rows[7][:3] == ["<well>", 1982, 8]
    assert result.table.rows[7][3:] == pytest.approx([august[0], august.mean(), august.std(ddof=1)])
    assert "&lt;well&gt;" in text(tmp_path / "r.html") and "1 features cover no valid pixel" in result.warnings[0]

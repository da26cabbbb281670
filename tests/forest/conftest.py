import pytest
from support.fixtures import dates, land, pair, sahel  # noqa: F401
from support.mixtures import TABLE


@pytest.fixture
def table(tmp_path):
    (tmp_path / "members.csv").write_text(TABLE)
    return tmp_path / "members.csv"

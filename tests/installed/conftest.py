import pytest
from support.fixtures import dates, land, pair, required, sahel, server, tiles  # noqa: F401

from scripts.qgis_process import Profile


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("profile"))

import landchange
import pytest
from support.fixtures import dates, land, pair, required, sahel, server, stored, tiles  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    plugin = landchange.classFactory(None)
    plugin.initGui()
    yield plugin.provider
    plugin.unload()

import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from scripts.checkout import import_checkout

import_checkout()
settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

if os.environ.get("LANDCHANGE_GDAL_EXCEPTIONS"):
    from osgeo import gdal, ogr, osr

    for module in (gdal, ogr, osr):
        module.UseExceptions()


def refuse_other_hosts(event, arguments):
    """Tests contact loopback only."""
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", "localhost", "::1", None, ""):
        STRAY_HOSTS.append(arguments[0])
        raise OSError("tests contact loopback only")


@pytest.fixture(autouse=True)
def loopback_only():
    yield
    asked, STRAY_HOSTS[:] = list(STRAY_HOSTS), []
    assert not asked


STRAY_HOSTS = []
sys.addaudithook(refuse_other_hosts)

import os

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

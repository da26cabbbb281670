"""The QGIS side: each algorithm declares its parameters and calls one job of `core.jobs`."""

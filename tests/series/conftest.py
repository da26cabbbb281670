from support.fixtures import dates, land, pair, sahel  # noqa: F401

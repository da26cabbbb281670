from support.fixtures import dates, land, pair, sahel, stored  # noqa: F401

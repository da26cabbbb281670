from support.fixtures import dates, land, pair, sahel, server, tiles  # noqa: F401

"""What the tests of the series algorithms share."""

MONTHLY = {"start": "1982-01-01", "step": "month"}


def by_year(ndvi):
    return ndvi.reshape(-1, 12, *ndvi.shape[1:]).astype(float)

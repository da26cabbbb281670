"""Real scenes, which lie beside the checkout and are never part of it."""

import pytest

from scripts.checkout import ROOT

DATA = ROOT.parent / "shared" / "data"


def real(pattern):
    """The first match. Skips the test if the folder is absent."""
    return real_files(pattern)[0]


def real_files(pattern):
    if not DATA.is_dir():
        pytest.skip("the real scenes are not in ../shared/data")
    return sorted(str(path) for path in DATA.glob(pattern))

"""One file per provider: from its files to a calibrated scene."""

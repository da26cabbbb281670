"""The providers' metadata files, parsed."""

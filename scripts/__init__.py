"""Development tools, run as `python3 -m scripts.NAME` from the checkout. None of them ships in the zip."""

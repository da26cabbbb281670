"""One job as a script calls it, without QGIS: the job's name, then its parameters as JSON."""

from __future__ import annotations

import json
import keyword
import sys

if __name__ == "__main__":
    from landchange.core import jobs

    given = {name.lower(): value for name, value in json.loads(sys.argv[2]).items()}
    getattr(jobs, sys.argv[1])(**{name + "_" * keyword.iskeyword(name): value for name, value in given.items()})

"""How a case reports to the harness. The same protocol as ../node/marks.js, which describes it."""

import json
import sys
import time
from types import SimpleNamespace

job = SimpleNamespace(**json.loads(sys.argv[1]))


def mark(name, **fields):
    print("@mark", json.dumps({"name": name, "at": time.monotonic() * 1000, **fields}), flush=True)


def weigh(name, **fields):
    mark(name, waits=True, **fields)
    sys.stdin.readline()

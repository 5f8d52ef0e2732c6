"""How a case reports to the harness. The same protocol as ../node/marks.js, which describes it."""

import json
import multiprocessing
import sys
import time
from types import SimpleNamespace

# The default, a fork server, would have every worker import its libraries again.
multiprocessing.set_start_method("fork", force=True)

job = SimpleNamespace(**json.loads(sys.argv[1]))


def mark(name, **fields):
    print("@mark", json.dumps({"name": name, "at": time.monotonic() * 1000, **fields}), flush=True)


def weigh(name, **fields):
    mark(name, waits=True, **fields)
    sys.stdin.readline()

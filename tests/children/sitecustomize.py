"""Python runs this first in each process that a test starts, and in those that they start."""

import atexit
import gc
import os
import sys
from types import SimpleNamespace

# They are short-lived, and most of their objects come from imports.
gc.set_threshold(200_000, 20, 100)
atexit.register(gc.freeze)

if svg := os.environ.get("TESTS_EMPTY_CHART"):
    sys.modules["vl_convert"] = SimpleNamespace(vegalite_to_svg=lambda _: svg)

if draws := os.environ.get("TESTS_DRAWS"):
    sys.modules["fapp_model.risk.sampling"] = SimpleNamespace(draws_for=lambda *_: int(draws))

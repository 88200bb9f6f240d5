"""Records pickled runs as the flow does. Run as a script: RUNS WORKSPACE FAULT AT.

The fault `kill` sends SIGKILL at that line of the warehouse code, and prints how many there are if
it never gets there. `kill-inside` kills a moment later, from within DuckDB's own work. `full` lets
no file grow past AT bytes.
"""

import os
import pickle
import resource
import signal
import sys
import threading
from pathlib import Path

from fapp_model.api.steps.recording import record
from fapp_model.warehouse.paths import WorkspacePaths

runs = pickle.loads(Path(sys.argv[1]).read_bytes())
workspace, fault, at = sys.argv[2], sys.argv[3], int(sys.argv[4])
lines = []


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def trace(frame, event, _):
    if not frame.f_code.co_filename.endswith(("access.py", "warehouse/frames.py", "copies.py")):
        return None
    if frame.f_code.co_name == "__arrow_c_stream__":  # DuckDB calls it from any of its threads
        return None
    if event == "line":
        lines.append(frame.f_code.co_name)
        if len(lines) == at:
            die() if fault == "kill" else threading.Timer(0.003, die).start()
    return trace


if fault == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (at, at))
else:
    sys.settrace(trace)
record(WorkspacePaths(Path(workspace)), runs)
print(*lines)

"""Records pickled runs as the flow does. Run as a script with the file RUNS.

For each line [WORKSPACE, FAULT, AT] of its input, a fork writes; then it prints that fork's exit
status and output. So Python starts only once.

The fault `kill` sends SIGKILL at that line of the warehouse code, and prints how many there are if
it never gets there. `kill-inside` kills a moment later, from within DuckDB's own work. `full` lets
no file grow past AT bytes.
"""

import json
import os
import pickle
import resource
import signal
import sys
import threading
from pathlib import Path

from fapp_model.api.steps.recording import record
from fapp_model.warehouse.paths import WorkspacePaths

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


def write():
    runs = pickle.loads(Path(sys.argv[1]).read_bytes())
    if fault == "full":
        resource.setrlimit(resource.RLIMIT_FSIZE, (at, at))
    else:
        sys.settrace(trace)
    record(WorkspacePaths(Path(workspace)), runs)
    sys.settrace(None)
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):  # a quick write must not outrun its kill
            thread.join()
    return " ".join(lines)


for order in sys.stdin:
    workspace, fault, at = json.loads(order)
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(writing, write().encode())
        except Exception as error:
            os.write(writing, str(error).encode())
            os._exit(1)
        os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        said = pipe.read()
    print(json.dumps([os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), said]), flush=True)

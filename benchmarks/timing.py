"""CPU time and memory, and the two standard workloads."""

import re
import time
from pathlib import Path

import numpy as np
from sasmodels.direct_model import call_kernel

LONG_Q = np.linspace(0.0016, 0.255, 1260)
SHORT_Q = np.geomspace(0.001, 0.3, 200)


def spread(name, width):
    return {f"{name}_pd": width, f"{name}_pd_n": 35}


LONG = {"radius_a": 530, "truncation": 0.2} | spread("radius_a", 0.07)
SHORT = {"radius_a": 400, "truncation": 0.2} | spread("radius_a", 0.1)


def cpu_time(function, budget=2.0):
    """The median CPU time, over all threads, of as many calls as fit in `budget` seconds."""
    times = []
    while sum(times) < budget and len(times) < 200:
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return float(np.median(times))


def curve_call(model, q, parameters, changed):
    """A call that changes the parameter `changed` slightly each time, as a fit does."""
    vectors = list(q) if isinstance(q, tuple) else [q]
    kernel = model.make_kernel(vectors)
    call_kernel(kernel, {})  # PoCL compiles here, for this number of q
    given = dict(parameters)

    def call():
        given[changed] *= 1 + 1e-5
        return call_kernel(kernel, dict(given))

    return call


def curve_time(model, q, parameters, changed):
    return cpu_time(curve_call(model, q, parameters, changed))


def side_by_side(calls, budget=3.0):
    """The median CPU time of each call. They take turns, so that a slow spell hits them alike."""
    rounds = []
    while np.sum(rounds) < budget and len(rounds) < 200:
        rounds.append([cpu_time(call, budget=1e-9) for call in calls])
    return np.median(rounds, axis=0).tolist()


def peak_megabytes(function):
    """By how much a call raises the resident memory. Linux only."""

    def status(key):
        return int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024

    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    function()
    return status("VmHWM") - before


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def heading(*columns):
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)

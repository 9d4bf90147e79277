"""Loads and evaluates a plugin as SasView does, in SasView's Python, for test_windows.py.

It reads job.json from the current folder and writes results.json. sasmodels writes the C code, a
Windows compiler builds it under Wine, and serve_kernels.c runs it there. This file needs only
numpy and sasmodels, and must run on Python 3.8.
"""

import json
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
from sasmodels import generate, kerneldll, model_test, sasview_model


def use_wine(compiler, server):
    """Replace the three places where sasmodels touches the compiler and the library."""
    servers, messages = {}, []

    def compile_model(source, output):
        command = ["wine", *compiler, "-shared", "-rdynamic", "-Wall", source, "-o", output]
        # Into a file: Wine's background processes would hold a pipe open.
        with open("compiler.log", "w") as log:
            status = subprocess.call(command, stdout=log, stderr=log)
        messages.append(Path("compiler.log").read_text())
        if status:
            sys.exit(f"the compiler failed:\n{messages[-1]}")

    def load(model):
        if model.dllpath not in servers:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            with open("server.log", "w") as log:
                command = ["wine", server, model.dllpath]
                servers[model.dllpath] = subprocess.Popen(command, stderr=log, **pipes)
        names = [generate.kernel_name(model.info, kind) for kind in ("Iq", "Iqxy", "Imagnetic")]
        model._kernels = [(servers[model.dllpath], name) for name in names]

    def call(kernel, details, values, cutoff, magnetic, radius_mode):
        process, name = kernel.kernel[bool(magnetic)]
        arrays = [details.buffer, values, kernel.q_input.q]
        counts = [kernel.q_input.nq, details.num_eval, radius_mode]
        counts += [array.nbytes for array in (*arrays, kernel.result)]
        request = struct.pack("<128sd7i4x", name.encode(), cutoff, *map(int, counts))
        process.stdin.write(request + b"".join(array.tobytes() for array in arrays))
        process.stdin.flush()
        answer = process.stdout.read(kernel.result.nbytes)
        if len(answer) < kernel.result.nbytes:
            log = Path("server.log").read_text()
            sys.exit(f"{name} ended the program, at {kernel.q_input.nq} points: {log}")
        kernel.result[:] = np.frombuffer(answer)

    kerneldll.compile_model = compile_model
    kerneldll.DllModel._load_dll = load
    kerneldll.DllKernel._call_kernel = call
    return messages


def evaluate(model_class, q, parameters):
    model = model_class()
    for name, value in parameters.items():
        if name == "up_theta" and name not in model.params:
            name = "up_angle"  # in sasmodels 1.0.7, with another default
        model.setParam(name.replace("_pd_n", ".npts").replace("_pd", ".width"), value)
    model.cutoff = 0.0
    q = np.array(q)
    return model.evalDistribution(list(q) if q.ndim == 2 else q).tolist()


def main(job):
    sys.modules["sasmodels_polyhedron"] = None  # as in a frozen app
    messages = use_wine(job["compiler"], job["server"])
    model_class = sasview_model.load_custom_model(job["plugin"])
    info = model_class._model_info
    results = {
        "values": {label: evaluate(model_class, *call) for label, call in job["calls"].items()},
        "own tests": model_test.check_model(info),
        "random": list(info.random()),
        "dispersed": list(model_class().dispersion),
        "compiler": "".join(messages),
    }
    Path("results.json").write_text(json.dumps(results))


if __name__ == "__main__":
    main(json.loads(Path("job.json").read_text()))

"""Whatever stops a command, it ends without a traceback."""

import os
import subprocess
import sys

import pytest

from sasmodels_polyhedron.commands import listing, main
from sasmodels_polyhedron.fitting.output.report import CURVE
from sasmodels_polyhedron.parsing.text import printable
from sasmodels_polyhedron.saving import Output

from .running import ROOT, run

COMMAND = "import sys; from sasmodels_polyhedron.commands import main; sys.exit(main(['list']))"
CTRL_C_AT_NUMPY = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, details: event == "import" and details[0] == "numpy"
                 and signal.raise_signal(signal.SIGINT))
"""


def test_ctrl_c_while_the_libraries_load(tmp_path):
    output = run([sys.executable, "-c", CTRL_C_AT_NUMPY + COMMAND], tmp_path, status=130)
    assert output == "interrupted\n"


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-c", COMMAND],
        cwd=ROOT,
        stdout=writer,
        stderr=subprocess.PIPE,
        timeout=120,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("error", "status", "text"),
    [(MemoryError, 1, "error: out of memory"), (KeyboardInterrupt, 130, "interrupted")],
)
def test_other_stops(monkeypatch, capsys, error, status, text):
    def fail(_):
        raise error

    monkeypatch.setattr(listing, "run", fail)
    assert main(["list"]) == status
    assert capsys.readouterr().err.startswith(text)


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / ("a" * 250)
    Output(path, CURVE, (), overwrite=False).write("text")
    assert path.read_text() == "text"


def test_a_name_that_is_not_utf8_is_spelled_out(tmp_path, capsys, monkeypatch):
    name = b"caf\xe9.dat".decode(errors="surrogateescape")
    assert printable(name) == r"caf\xe9.dat" and printable("café") == "café"
    monkeypatch.chdir(tmp_path)
    assert main(["rank", name]) == 1
    assert r"cannot read caf\xe9.dat" in capsys.readouterr().err

"""The manual's commands and Python blocks run and print what it shows, and its links work."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sasmodels import weights
from sasmodels.sasview_model import make_model_from_info

from sasmodels_polyhedron import fit, load_model_info
from sasmodels_polyhedron.commands import _make_parser

from .running import EXAMPLES, ROOT, run

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
COMMAND = [sys.executable, "-c", "from sasmodels_polyhedron.commands import main; exit(main())"]
QUICK = ("walkthrough.md", "images.md", "sasview.md")


def blocks(page):
    """The language and the text of each."""
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


def commands(text):
    """The arguments of each of ours."""
    lines = text.replace("\\\n", " ").replace(" && ", "\n").splitlines()
    split = (shlex.split(line, comments=True) for line in lines)
    return [words[1:] for words in split if words and words[0].endswith("sasmodels-polyhedron")]


def can_run(words):
    """Not with a reader's own data. Other tests cover the two that take minutes."""
    has_data = all(Path(word).exists() for word in words if word.endswith(".dat"))
    return has_data and not {"--optimize", "check"} & set(words)


def without_numbers(text):
    """They may differ between machines in their last digits, or where the data leave them open."""
    return " ".join(re.sub(r"[-+]?\d[\d.]*(e[-+]\d+)?\??", "0", text).split())


@pytest.fixture
def as_a_reader(tmp_path):
    """Runs a program in a copy of the clone's examples, with an empty home."""
    shutil.copytree(EXAMPLES, "examples")
    home = {"HOME": tmp_path / "home", "XDG_DATA_HOME": tmp_path / "home" / "data"}
    return lambda command, **more: run(command, ".", 900, MPLBACKEND="agg", **home, **more)


@pytest.mark.parametrize("page", PAGES)
def test_every_command_has_flags_that_exist(page):
    for language, text in blocks(page):
        for words in commands(text) if language == "sh" else ():
            assert _make_parser().parse_args(words).run


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page not in QUICK))
        for page in PAGES
        if page != "development.md"
        and any(
            language == "python" or commands(text)
            for language, text in blocks(page)
            if language != "text"
        )
    ],
)
def test_a_page_runs_and_prints_what_it_shows(page, as_a_reader):
    printed, script = "", ""
    for language, text in blocks(page):
        if language == "sh":
            printed = "".join(as_a_reader([*COMMAND, *w]) for w in commands(text) if can_run(w))
        elif language == "python":
            script += text
        elif printed:
            for shown in text.split("…\n"):
                assert without_numbers(shown) in without_numbers(printed)
    Path("script.py").write_text(script, "utf-8")
    as_a_reader([sys.executable, "script.py"])


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")
    ):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def in_sasview(result):
    """The class that SasView calculates with, and the values of a fit typed into it."""
    model = make_model_from_info(load_model_info(result.record()["model"]))()
    for name, estimate in result.parameters.items():
        model.setParam(name.replace("_pd", ".width"), estimate.value)
    return model


def test_a_fit_with_gaussian_sizes_can_be_typed_into_sasview():
    result = fit(EXAMPLES / "simulated_octahedra.dat", "prism")
    (curve,) = result.curves
    assert_allclose(in_sasview(result).evalDistribution(curve["q"]), curve["model"], rtol=1e-5)


def test_the_file_of_sizes_gives_the_fitted_curve_in_sasview():
    shutil.copytree(EXAMPLES, "examples")
    (script,) = (text for language, text in blocks("sasview.md") if language == "python")
    exec(script, found := {})
    model, sizes = in_sasview(found["result"]), weights.ArrayDispersion()
    sizes.set_weights(*np.loadtxt("sizes.txt").T)
    model.set_dispersion("radius_a", sizes)
    (curve,) = found["result"].curves
    assert_allclose(model.evalDistribution(curve["q"]), curve["model"], rtol=3e-3)


@pytest.mark.slow
def test_one_entry_adds_a_shape_to_every_command(as_a_reader, tmp_path):
    for folder in ("sasmodels_polyhedron", "opencl"):
        shutil.copytree(ROOT / folder, Path("copy", folder))
    (entry,) = (text for language, text in blocks("development.md") if language == "python")
    catalogue = Path("copy/sasmodels_polyhedron/shapes/catalogue.py")
    text = catalogue.read_text("utf-8").replace("SOLIDS = [", f"SOLIDS = [{entry},")
    catalogue.write_text(text, "utf-8")

    def command(line):
        return as_a_reader([*COMMAND, *line.split()], PYTHONPATH=tmp_path / "copy")

    name, data = "rhombicuboctahedron", "examples/simulated_octahedra.dat"
    assert name in command("list") and f" {name} " in command(f"rank {data}")
    assert "  inset " in command(f"fit {data} --model {name}")
    command(f"show {name} --plot shape.png")
    command(f"compose --name coated --outer {name} --core sphere --shell --lattice sc --dir own")
    command("install --dir own")
    assert {path.stem for path in Path("own").iterdir()} >= {"coated", f"polyhedron_{name}"}

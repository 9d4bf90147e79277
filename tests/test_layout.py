"""The package is laid out as docs/development.md says."""

import ast
import re
from pathlib import Path

import networkx as nx
import pytest

from sasmodels_polyhedron.kernels.ctext import files
from sasmodels_polyhedron.kernels.kind import INTERFACE, PRIVATE

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sasmodels_polyhedron"


def imports():
    """From each module to those of ours that it imports, also within a function."""
    paths = {p.relative_to(PACKAGE).with_suffix("").parts: p for p in PACKAGE.rglob("*.py")}
    graph = nx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
                for alias in node.names:
                    choices = ((*base, alias.name), base, (*base, "__init__"))
                    graph.add_edge(module, next(each for each in choices if each in paths))
    return graph


def test_no_modules_import_each_other():
    assert list(nx.simple_cycles(imports())) == []


def test_the_table_of_folders_is_whole_and_imports_go_up_it():
    page = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    table = page.partition("| In `sasmodels_polyhedron/`")[2].partition("\n\n")[0]
    rows = [re.findall(r"`(\w+)(?:/|\.py)`", line.split("|")[1]) for line in table.splitlines()[2:]]
    place = {name: number for number, names in enumerate(rows) for name in names}
    assert set(place) == {p.stem for p in PACKAGE.iterdir() if not p.name.startswith("_")}
    place["__init__"] = len(rows)
    assert [(a, b) for a, b in imports().edges if place[a[0]] < place[b[0]]] == []


@pytest.mark.parametrize("name", PRIVATE)
def test_each_kind_of_solid_declares_the_names_in_its_file(name):
    code = files(f"solids/{name}")
    pattern = r"^(?:INLINE|static) \w+ (\w+)\(|^(?:typedef .*)?\} (\w+);"
    defined = {a or b for a, b in re.findall(pattern, code, re.MULTILINE)}
    shared = {"Solid", "ball_transform", *(function for _, function, _ in INTERFACE)}
    macros = set(re.findall(r"^#\s*define (\w+)", code, re.MULTILINE))
    assert (defined - shared, macros) == tuple(set(each.split()) for each in PRIVATE[name])

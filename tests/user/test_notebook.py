"""The example notebook runs, cell by cell, and finds what it simulated."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

from .running import EXAMPLES


def run_notebook(path):
    """Its variables, and what Jupyter would show for the last expression of each cell."""
    variables, shown = {}, []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            tree = ast.parse("".join(cell["source"]))
            last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, path.name, "exec"), variables)
            value = last and eval(compile(ast.Expression(last), path.name, "eval"), variables)
            if value is not None:
                is_figure = hasattr(value, "savefig")
                shown.append(value._repr_png_() if is_figure else value._repr_html_())
    return variables, shown


def test_the_walkthrough():
    found, shown = run_notebook(EXAMPLES / "walkthrough.ipynb")
    assert [output[:4] for output in shown] == ["<pre", "<pre", b"\x89PNG", "<pre", "<pre", "<tab"]
    assert found["ranking"].leaders == ["truncated_cube"]
    by_volume = 200 * np.exp(3 * 0.06**2)
    for result, truth in (
        (found["result"], found["TRUTH"] | {"width": by_volume, "blank_scale": 0.9}),
        (found["both"], {"thickness": 20}),
    ):
        for name, value in truth.items():
            estimate = result.parameters[name]
            assert abs(estimate.value - value) < 4 * estimate.stderr < 0.2 * value, name
    floors = [found[name].record()["data"]["error_floor"] for name in ("result", "sharp")]
    assert floors[0] == 0 < floors[1]
    widths = [row["particle_width"] for row in found["series"].table()]
    assert widths == pytest.approx([120, 160, 200], rel=0.01) and Path("growth.csv").is_file()

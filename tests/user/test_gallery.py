"""The gallery is what `python -m tools.make_gallery` would write now."""

import numpy as np
from PIL import Image

from sasmodels_polyhedron.shapes import CATALOGUE
from tests.selection import slow_except
from tools import make_gallery

PICTURES = make_gallery.DOCS / "gallery"


def test_the_page_is_current():
    page = (make_gallery.DOCS / "gallery.md").read_text(encoding="utf-8")
    assert page == make_gallery.page(), "run tools/make_gallery.py"
    assert page.count("\n## polyhedron_") == len(CATALOGUE)
    assert {path.stem for path in PICTURES.iterdir()} == set(CATALOGUE)


@slow_except("core_shell_cube")
def test_the_picture_is_current(name):
    """But for the palette, and the few pixels by which versions of matplotlib differ."""
    with Image.open(PICTURES / f"{name}.png") as stored:
        old = np.array(stored.convert("RGB"), dtype=int)
    new = np.array(make_gallery.picture(CATALOGUE[name]), dtype=int)
    assert (abs(new - old).max(axis=2) > 60).mean() < 0.005, "run tools/make_gallery.py"

import os
import pickle

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

from sasmodels_polyhedron import Polyhedron, make_polyhedron

from .solids import TURN, U_OUTLINE, box, inverted, join, prism

SUFFIXES = [".stl", ".obj", ".off", ".PLY"]
SOLIDS = {
    "not convex": (prism(U_OUTLINE), 7),
    "hollow": (join(box([-1] * 3, [2] * 3), inverted(box())), 26),
    "touching along an edge": (join(box(), box((1, 1, 0), (2, 2, 1))), 2),
}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", SOLIDS)
def test_round_trip(tmp_path, name, suffix):
    (vertices, faces), volume = SOLIDS[name]
    solid = Polyhedron(1e-3 * vertices @ TURN, faces)
    solid.save(str(tmp_path / f"a{suffix}"))
    again = Polyhedron.from_file(tmp_path / f"a{suffix}")
    assert {*map(tuple, again.vertices)} == {*map(tuple, solid.vertices)}
    assert len(again.faces) == len(faces) and not any("winding" in r for r in again.repairs)
    q = 1e3 * np.random.default_rng(0).normal(size=(4, 3))
    assert_allclose(again.form_factor(q), solid.form_factor(q), rtol=1e-11)
    # Another program sees the same solid. Its area shows triangles that leave their face.
    peer = trimesh.load(tmp_path / f"a{suffix}", process=False)
    assert_allclose([peer.volume, peer.area], [1e-9 * volume, solid.area], rtol=1e-12)


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    cube = make_polyhedron("cube")
    (tmp_path / "a.stl").write_text("old")
    with pytest.raises(ValueError, match=r"must end in \.stl, \.obj, \.off, \.ply: .*a\.step"):
        cube.save(tmp_path / "a.step")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(OSError, match=r"cannot write .*a\.stl: No space"):
        cube.save(tmp_path / "a.stl", overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_pickle_under_the_first_module_name_loads():
    stored = pickle.dumps(make_polyhedron("cube", edge=2), protocol=0)
    older = stored.replace(b"polyhedron.polyhedron\n", b"polyhedron.figures\n")
    assert older != stored
    assert pickle.loads(older).volume == pytest.approx(8)

import struct
from itertools import pairwise

import numpy as np
import pytest
import trimesh

from sasmodels_polyhedron.mesh import MESH_SUFFIXES, limits, read_mesh, read_outline
from tests.shared import shared_file

from .solids import U_OUTLINE, box, check, fans, prism

# Both have the volume 3.5. The first mixes quadrilaterals with non-convex octagons.
POINTS, FACES = prism(U_OUTLINE, top=0.5)
BRICK, TRIANGLES = fans(box(high=(1, 1, 3.5)))


def rows(values, prefix="", separator=" "):
    return "".join(prefix + separator.join(f"{x:g}" for x in row) + "\n" for row in values)


def ply_header(encoding):
    return (
        f"ply\nformat {encoding} 1.0\ncomment Å\nelement vertex 16\nproperty uchar red\n"
        "property double x\nproperty double y\nproperty double z\nelement face 10\n"
        "property list uchar int vertex_indices\nproperty float quality\nend_header\n"
    )


def binary_ply(order, name):
    body = [struct.pack(f"{order}B3d", 10, *point) for point in POINTS]
    body += [struct.pack(f"{order}B{len(f)}if", len(f), *f, 0.5) for f in FACES]
    return ply_header(f"binary_{name}_endian").encode() + b"".join(body)


def binary_stl(count=12):
    body = [struct.pack("<12fH", 0, 0, 0, *BRICK[t].ravel(), 0) for t in TRIANGLES]
    return b"solid facet \xc5".ljust(80) + struct.pack("<I", count) + b"".join(body)


def grid(points, cells, kinds):
    cells = [[len(cell), *cell] for cell in cells]
    return (
        f"{VTK.replace('POLYDATA', 'UNSTRUCTURED_GRID')}POINTS {len(points)} float\n{rows(points)}"
        f"CELLS {len(cells)} {sum(map(len, cells))}\n{rows(cells)}"
        f"CELL_TYPES {len(kinds)}\n{rows([kinds])}"
    )


CELLS = [[len(face), *face] for face in FACES]
VTK = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\n"
FACETS = [
    f"facet normal 0 0 0\nouter loop\n{rows(BRICK[t], 'vertex ')}endloop\nendfacet\n"
    for t in TRIANGLES
]
TEXTS = {
    "a.stl": f"solid vertex Å\n{''.join(FACETS)}endsolid\n",
    "a.obj": "# Å\nmtllib none.mtl\n"
    + rows(POINTS, "v ")
    + rows([np.add(f, 1) for f in FACES], "f "),
    "a.off": "OFF\n# Å\n16 10 0\n" + rows(POINTS) + rows(CELLS),
    "a.ply": ply_header("ascii") + rows(POINTS, "9 ") + rows([*cell, 0.5] for cell in CELLS),
    "a.vtk": f"{VTK}POINTS 16 float\n{rows(POINTS)}POLYGONS 10 58\n{rows(CELLS)}",
    "a.csv": "x,y,z\n" + rows(BRICK, separator=","),
}
BINARIES = {
    "b.stl": binary_stl(),
    "little.ply": binary_ply("<", "little"),
    "big.ply": binary_ply(">", "big"),
    "b.vtk": VTK.replace("ASCII", "BINARY").encode()
    + b"POINTS 16 double\n"
    + POINTS.astype(">f8").tobytes()
    + b"\nPOLYGONS 10 58\n"
    + np.concatenate(CELLS).astype(">i4").tobytes(),
}
DIALECTS = {
    "upper.stl": TEXTS["a.stl"].upper().replace("ENDFACET", "END FACET"),
    "spare.stl": TEXTS["a.stl"].replace("endfacet", "endfacet\nendloop\nendfacet"),
    "padded.stl": binary_stl() + bytes(200),
    "relative.obj": rows(POINTS, "v ")
    + "".join("f " + " \\\n".join(f"{v - 16}/1/1" for v in face) + "\n" for face in FACES),
    "joined.off": "COFF16 10 0\n" + rows([*p, 1, 0, 0, 1] for p in POINTS) + rows(CELLS),
    "wrapped.off": "OFF\n16 10 0\n" + (rows(POINTS) + rows(CELLS)).replace(" ", "\n"),
    "one_line.off": "OFF 16 10 0 " + (rows(POINTS) + rows(CELLS)).replace("\n", " "),
    "wrapped_colours.off": "OFF\n16\n10\n0\n"
    + rows(POINTS)
    + "".join(rows([cell[:3], [*cell[3:], 0.5, 0.5, 1]]) for cell in CELLS),
    "wrapped.ply": ply_header("ascii")
    + rows(POINTS, "9\n")
    + rows([*cell, 0.5] for cell in CELLS).replace("\n", " "),
    "surface.vtk": grid(POINTS, [*FACES, [0, 1]], [7, 7, *[9] * 8, 3]),
    "hexahedron.vtk": grid(BRICK, [range(8), [0, 1, 2, 3]], [12, 9]),
    "voxel.vtk": grid(BRICK, [[0, 1, 3, 2, 4, 5, 7, 6]], [11]),
    "wedges.vtk": grid(BRICK, [[0, 2, 1, 4, 6, 5], [0, 3, 2, 4, 7, 6]], [13, 13]),
    "pyramids.vtk": grid(BRICK, [[0, 1, 2, 3, 6], [0, 4, 5, 1, 6], [0, 3, 7, 4, 6]], [14] * 3),
    "tetrahedra.vtk": grid(
        BRICK, [[0, 6, *pair] for pair in pairwise([1, 2, 3, 7, 4, 5, 1])], [10] * 6
    ),
    "polyhedron.vtk": grid(POINTS, [[10, *np.concatenate(CELLS)]], [42]),
    "coxeter.off": TEXTS["a.off"].replace("16 10", "16 f10"),
    "new.vtk": f"{VTK}FIELD FieldData 1\nTIME 1 1 double\n0\nPOINTS 16 float\n"
    + rows([POINTS.ravel()])
    + "METADATA\nINFORMATION 0\n\nPOLYGONS 11 48\nOFFSETS vtktypeint64\n"
    + rows([np.cumsum([0, *map(len, FACES)])])
    + f"CONNECTIVITY vtktypeint64\n{rows(FACES)}CELL_DATA 10\nSCALARS a int\n",
    "strips.vtk": f"{VTK}POINTS 8 float\n{rows(BRICK)}POLYGONS 2 10\n4 3 2 1 0\n4 4 5 6 7\n"
    "TRIANGLE_STRIPS 1 11\n10 4 0 5 1 6 2 7 3 4 0\n",
    "strips.ply": "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\n"
    "property float z\nelement tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    f"{rows(BRICK)}20 4 0 5 1 6 2 7 3 4 0 -1 3 2 0 1 -1 4 5 7 6\n",
    "german.csv": "x;y;z\n" + rows(BRICK, separator=";").replace(".", ","),
    "named.tsv": "id\tx (nm)\ty (nm)\tz (nm)\n" + rows(BRICK, "7\t", "\t"),
    "atoms.xyz": "8\n\n" + rows(BRICK, "Au "),
}


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", [*TEXTS, *BINARIES, *DIALECTS])
def test_formats(save, name):
    path = save(name, (TEXTS | BINARIES | DIALECTS)[name])
    assert path.suffix in MESH_SUFFIXES
    assert check(read_mesh(str(path)), 3.5) == ""
    assert read_outline(path) is None


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-32-le", "\n"), ("cp1252", "\r")],
)
def test_text_as_people_save_it(save, name, encoding, newline):
    content = TEXTS[name].replace("\n", newline).encode(encoding)
    assert check(read_mesh(save(name.upper(), content)), 3.5) == ""


@pytest.mark.parametrize("name", [*list(TEXTS)[:-1], *BINARIES])
def test_cut_files_are_refused(save, name):
    content = (TEXTS | BINARIES)[name]
    for end in range(0, len(content) - 4, 13):
        with pytest.raises(ValueError, match=name):
            read_mesh(save(name, content[:end]))


HUGE = "4000000000"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", binary_stl(int(HUGE)), "4,000,000,000 faces are more than the limit"),
        ("a.off", f"OFF\n{HUGE} 1 0\n", "limit"),
        ("a.ply", TEXTS["a.ply"].replace("face 10", f"face {HUGE}"), "limit"),
        ("a.vtk", f"{VTK}POINTS {HUGE} float\n", "limit"),
        ("a.stl", binary_stl(6), "announces 6 triangles, but the file holds 12"),
        ("a.stl", TEXTS["a.stl"].replace("endsolid", ""), "cut off"),
        ("a.stl", TEXTS["a.stl"].replace("3.5", "3,5"), "line 18: '3,5' .* decimal points"),
        ("a.stl", TEXTS["a.stl"].replace("3.5", "nan"), "line 18: .* not finite"),
        ("a.stl", TEXTS["a.obj"], "not STL"),
        ("a.obj", TEXTS["a.obj"] + "f 1 2 17\n", "line 29: the face uses vertex 17"),
        ("a.obj", TEXTS["a.obj"] + "f 0 1 2\n", "line 29: .* count from 1"),
        ("a.obj", rows(POINTS, "v "), "no faces"),
        ("a.obj", binary_stl(), "not a text file"),
        ("a.off", TEXTS["a.off"].replace("16 10", "16 9"), "line 29: more faces than the 9"),
        ("a.off", TEXTS["a.off"].replace("OFF", "4OFF"), "line 1: expected OFF"),
        ("a.ply", TEXTS["a.ply"].replace("face 10", "face 9"), "more data than the header"),
        ("a.ply", TEXTS["a.ply"].replace("double z", "double w"), "x, y and z"),
        ("a.ply", BINARIES["big.ply"].replace(b"face 10", b"face 9"), "more bytes"),
        ("a.vtk", TEXTS["a.vtk"].replace("POLYDATA", "STRUCTURED_GRID"), "not POLYDATA"),
        ("a.vtk", TEXTS["a.vtk"].replace("10 58", "9 58"), "do not match its counts"),
        ("a.vtk", grid(POINTS, [range(10)], [24]), "cell 0 has the type 24.*linear cells"),
        ("a.vtk", grid(BRICK, [range(8)], []), "1 CELLS, but 0 CELL_TYPES"),
        ("a.txt", rows(U_OUTLINE), "two columns"),
        ("a.csv", "x,y,z\n0,0,\n1,0,\n0,1,\n", "only two columns have values"),
        ("a.txt", rows(BRICK, "1 "), "4 columns"),
        ("a.txt", rows(BRICK) + "1 2 nan\n", "line 9: a coordinate is missing"),
        ("a.txt", "9 9 9\noops\n" + rows(BRICK) * 3, "line 1: numbers stand apart"),
        ("a.xyz", "9\n\n" + rows(BRICK, "Au "), "8 of 9 atoms"),
        ("a.STEP", "ISO-10303-21;", "STEP is not a format that is read.*export STL"),
        ("a.stl.gz", "\x1f", "unpack it"),
        ("a.doc", "cube", r"use one of \.stl"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 8 else "",
)
def test_refusals_name_the_file_and_the_cause(save, name, content, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read_mesh(save(name, content))


@pytest.mark.parametrize("what", limits.LIMITS)
@pytest.mark.parametrize("name", ["a.stl", "a.obj"])
def test_limits(save, monkeypatch, name, what):
    monkeypatch.setitem(limits.LIMITS, what, 5)
    with pytest.raises(ValueError, match=f"{what} are more than the limit of 5"):
        read_mesh(save(name, TEXTS[name]))


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_mesh(tmp_path / "none.stl")


def test_hull_of_a_table_mentions_inner_points(save):
    path = save("a.dat", rows([*BRICK, (0.5, 0.5, 0), (0.5, 0.5, 1)]))
    assert "1 point inside" in check(read_mesh(path), 3.5)


@pytest.mark.parametrize("closing", [[], U_OUTLINE[:1]])
def test_outline_keeps_its_order(save, closing):
    path = save("a.csv", "x,y\n" + rows(U_OUTLINE + closing, separator=","))
    np.testing.assert_array_equal(read_outline(path), U_OUTLINE)


@pytest.mark.parametrize(
    ("name", "volume"),
    [
        ("7_8ths_cube.stl", 56000),
        ("tube.obj", 8.618539),
        ("icosahedron_ascii.stl", 2.536151),
        ("chamfer-cube.off", 6.421333),
        ("cube.ply", 1),
        ("polyhedron.vtk", 1),
    ],
)
def test_public_files(name, volume):
    check(read_mesh(shared_file(f"meshes/{name}")), volume, 1e-6)


@pytest.mark.parametrize(
    ("name", "volume"),
    [("wrapped_faces.off", 8), ("wulff_deca.obj", 32000), ("meshio_a.vtk", 4e6 / 3)],
)
def test_files_of_other_programs(name, volume):
    check(read_mesh(shared_file(f"faults/{name}")), volume, 1e-9)


def test_public_file_with_two_bodies():
    path = shared_file("meshes/multibody.stl")
    parts = trimesh.load(path, force="scene").geometry.values()
    # All faces of each body can be seen from its middle, so the winding does not matter.
    cones = [np.linalg.det(part.triangles - part.vertices.mean(axis=0)) / 6 for part in parts]
    assert "winding" in check(read_mesh(path), np.abs(np.concatenate(cones)).sum())


def test_public_open_file():
    with pytest.raises(ValueError, match="64 open edges"):
        read_mesh(shared_file("meshes/teapot.stl"))

"""Tables of points keep every corner, whatever stands beside the coordinates."""

import pytest

from sasmodels_polyhedron.mesh.formats.points import parse

CUBE = [[x, y, z] for x in (0, 2) for y in (0, 2) for z in (0, 2)]
OUTLINE = [[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]]


def rows(layout, points=CUBE):
    return "".join(layout.format(*point, n=n) + "\n" for n, point in enumerate(points, 1))


@pytest.mark.parametrize(
    "text",
    [
        "label,x,y,z\n" + rows("P{n},{},{},{}"),
        "id;name;X (nm);Y (nm);Z (nm);remark\n" + rows("{n};top left;{};{};{};ok"),
        "Position Z,Position X,Position Y,Area\n" + rows("{2},{0},{1},7"),
        "x y z nx ny nz\n" + rows("{} {} {} 0 0 1"),
        "vertex a b c\n" + rows("1{n} {} {} {}"),
        rows("{n} {} {} {}"),
        rows("v{n} {} {} {}"),
        rows("Na {} {} {}", CUBE[:4]) + rows("Cl {} {} {}", CUBE[4:]),
        "8\n" + rows("{} {} {}"),
        "A cube of edge 2\n" + rows("{} {} {}") + "8 points in all\n",
        "8\ngold\n" + rows("79 {} {} {}"),
        "  8\n-1.5 2 3 4\n" + rows("AU {} {} {} 0.1 0.2 0.3") + "\n",
        "8\n\n" + rows("au{n}\t{}\t{}\t{}") + "VEC1 9 0 0\n",
        "8\n" + rows("Au {} {} {}"),
        "8 gold, by Tinker\n" + rows("{n} Au {} {} {} 1 2 3"),
        '8\nProperties=species:S:1:id:I:1:pos:R:3 pbc="F F F"\n' + rows("Au {n} {} {} {}"),
        "8\nx y z weight\n" + rows("{} {} {} 1"),
    ],
)
def test_labels_indices_and_xyz_files(text):
    assert parse(text.encode()).tolist() == CUBE


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("corner,x,y", "{n},{},{}"),
        ("step,x,y", "{n},{},{}"),
        ("x,y,id", "{},{},{n}"),
        ("y,x", "{1},{0}"),
        ("No. u v", "{n} {} {}"),
        ("", "P{n} {} {}"),
    ],
)
def test_an_indexed_outline_is_no_solid(header, layout):
    assert parse(f"{header}\n{rows(layout, OUTLINE)}".encode()).tolist() == OUTLINE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("P{n},{},{},{}") + "Total,8,8,8", "line 9: 'Total' sums the table up"),
        ("corner,x,y\n" + rows("{n},{},"), "only one column has values"),
    ],
)
def test_totals_and_indices_are_no_coordinates(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text.encode())


def test_a_counting_first_column_without_a_name_is_ambiguous():
    with pytest.raises(ValueError, match="'id x y' or 'x y z'"):
        parse(rows("{n} {} {}", OUTLINE).encode())


@pytest.mark.parametrize("header", ["", "x,y,z\n"])
@pytest.mark.parametrize("place", [0, 3, 7])
@pytest.mark.parametrize(
    "damaged",
    [
        "#DIV/0!,2,0",
        "#REF!,#REF!,#REF!",
        "#NAME?,2,0",
        "#WERT!,2,0",
        "####,2,0",
        "#N/A,2,0",
        "Err:502,2,0",
        "O,2,0",
        "one,two,0",
        ",2,0",
        "2,2",
        "2,2x",
        "2",
        "2.0.0",
        "?,?,?",
        "2,2,2,2",
    ],
)
def test_a_damaged_row_is_never_dropped(header, place, damaged):
    lines = rows("{},{},{}").splitlines()
    lines[place] = damaged
    with pytest.raises(ValueError, match=rf"line {place + 1 + bool(header)}\b"):
        parse((header + "\n".join(lines)).encode())


@pytest.mark.parametrize("place", [0, 7])
@pytest.mark.parametrize("damaged", ["P,x,y,0", "P,2,0", "P,2,O,0", "P,,,"])
def test_nor_is_a_damaged_row_with_a_label(place, damaged):
    lines = rows("P{n},{},{},{}").splitlines()
    lines[place] = damaged
    with pytest.raises(ValueError, match=rf"line {place + 2}\b"):
        parse("\n".join(["label,x,y,z", *lines]).encode())

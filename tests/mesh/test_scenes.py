"""3MF and GLB, written here from their specifications: units, transforms and refusals."""

import io
import json
import struct
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sasmodels_polyhedron import Polyhedron, export_model, load_model_info
from sasmodels_polyhedron.polyhedron import figure_and_unit
from tests.shared import shared_file

from .solids import box, fans

POINTS, TRIANGLES = fans(box(high=(1, 2, 3)))
MESH = "<mesh><vertices>{}</vertices><triangles>{}</triangles></mesh>".format(
    "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in POINTS),
    "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in TRIANGLES),
)


def three_mf(build='<item objectid="1"/>', unit='unit="micron"', objects="", mesh=MESH):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "3D/3dmodel.model",
            f'<model {unit} xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">'
            f'<resources><object id="1">{mesh}</object>{objects}</resources>'
            f"<build>{build}</build></model>",
        )
    return content.getvalue()


def glb(nodes=({"mesh": 0},), mode=4, **more):
    data = POINTS.astype("<f4").tobytes() + np.array(TRIANGLES, "<u2").tobytes()
    header = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}],
        "buffers": [{"byteLength": len(data)}],
        "bufferViews": [
            {"buffer": 0, "byteLength": 96},
            {"buffer": 0, "byteOffset": 96, "byteLength": 72},
        ],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5123, "count": 36, "type": "SCALAR"},
        ],
    }
    text = json.dumps(header | more).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text
    body += struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("stated", "unit"),
    [("micron", "um"), ("centimeter", "cm"), ("meter", "m"), ("inch", "inch"), (None, "mm")],
)
def test_unit_of_3mf(save, stated, unit):
    solid = Polyhedron.from_file(save("a.3MF", three_mf(unit=f'unit="{stated}"' if stated else "")))
    assert (solid.unit, solid.repairs, solid.volume) == (unit, (), pytest.approx(6))


def test_3mf_places_components_and_copies(save):
    mirrored = '<component objectid="1" transform="-2 0 0 0 1 0 0 0 1 0 0 0"/>'
    objects = f'<object id="2"><components>{mirrored}</components></object>'
    turned = "0 1 0 -1 0 0 0 0 1"
    build = "".join(
        f'<item objectid="2" partnumber="A" transform="{turned} 0 0 {z}"/>' for z in (0, 10)
    )
    solid = Polyhedron.from_file(save("a.3mf", three_mf(build, objects=objects)))
    assert (solid.repairs, solid.volume) == ((), pytest.approx(24))
    assert_allclose(solid.centroid, [-1, -1, 6.5])


def with_a_second_model(build, objects="", own_build="", number=1):
    """Its object is eight times as large as that of the root model."""
    content = io.BytesIO(three_mf(build, 'xmlns:p="urn:production" unit="micron"', objects))
    doubled = MESH.replace('x="1', 'x="2').replace('y="2', 'y="4').replace('z="3', 'z="6')
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr(
            "3D/Objects/o.model",
            f'<model unit="micron"><resources><object id="{number}">{doubled}</object></resources>'
            f"<build>{own_build}</build></model>",
        )
    return content.getvalue()


@pytest.mark.parametrize("number", [1, 2])
def test_3mf_with_objects_in_a_second_model(save, number):
    use = f'p:path="/3D/Objects/o.model" objectid="{number}" transform="1 0 0 0 1 0 0 0 1 10 0 0"'
    both = with_a_second_model(f'<item objectid="1"/><item {use}/>', number=number)
    assert Polyhedron.from_file(save("a.3mf", both)).volume == pytest.approx(6 + 48)
    group = f'<object id="3"><components><component {use}/></components></object>'
    one = with_a_second_model('<item objectid="3"/>', group, f'<item objectid="{number}"/>', number)
    assert Polyhedron.from_file(save("b.3mf", one)).volume == pytest.approx(48)


@pytest.mark.parametrize(
    ("name", "volume"),
    [("item_path.3mf", 9), ("child_build.3mf", 8), ("spare_endfacet.stl", 34_312_500)],
)
def test_shared_files_have_their_true_volume(name, volume):
    assert Polyhedron.from_file(shared_file(f"faults/{name}")).volume == pytest.approx(volume)


def test_glb_places_nested_nodes_and_unites_them(save):
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    nodes = [
        {"children": [1, 2], "scale": [2, 2, 2], "rotation": quarter_turn},
        {"mesh": 0},
        {"mesh": 0, "translation": [0, 0, 1]},
    ]
    solid = Polyhedron.from_file(save("a.glb", glb(nodes)))
    assert (solid.unit, len(solid.faces), solid.volume) == ("m", 6, pytest.approx(64))
    assert_allclose(solid.centroid, [-2, 1, 4])


@pytest.mark.parametrize(
    ("name", "content", "given", "unit", "said"),
    [
        ("a.3mf", three_mf(), None, "um", "um (as the file states), so the shape is 3.742e+04"),
        ("a.3mf", three_mf(), "nm", "nm", "nm (as given, not the file's um), so the shape is 37.4"),
        ("a.glb", glb(), None, "m", "too large to scatter"),
        ("a.glb", glb(), "angstrom", "angstrom", "3.742 Ang across.\n"),
        ("a.txt", b"0 0\n3 0\n0 4\n", None, "angstrom", "angstrom (assumed"),
    ],
    ids=range(5),
)
def test_the_unit_is_said_aloud(save, capsys, name, content, given, unit, said):
    assert figure_and_unit(save(name, content), given)[1] == unit
    assert said in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "angstroms"), [(None, 1e4), ("nm", 10)])
def test_export_takes_the_unit(save, tmp_path, unit, angstroms):
    path = save("a.3mf", three_mf())
    for name, source in (("by_path", path), ("by_solid", Polyhedron.from_file(path))):
        (plugin,) = export_model(source, name, tmp_path, unit=unit, qmax=1e-4, progress=False)
        size = load_model_info(plugin).parameters["size"].default
        assert size == pytest.approx(14**0.5 * angstroms)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.3mf", three_mf()[:-30], "ZIP archive"),
        ("a.3mf", three_mf(unit='unit="cubit"'), "known unit of length, not cubit"),
        ("a.3mf", three_mf('<item objectid="1"/><item objectid="7"/>'), "object 7"),
        ("a.3mf", three_mf(""), "no faces|damaged"),
        ("a.3mf", three_mf(objects=f'<object id="2" type="support">{MESH}</object>'), "'support'"),
        ("a.3mf", three_mf(mesh=MESH.replace('v1="0"', 'v1="8"')), "uses a vertex"),
        ("a.3mf", three_mf(mesh=MESH[:-3]), "damaged"),
        ("a.glb", glb()[:-8], "cut off"),
        ("a.glb", three_mf(), "not a GLB"),
        ("a.glb", glb(mode=6), "triangle fans"),
        ("a.glb", glb(mode=0), "no faces"),
        ("a.glb", glb(accessors=[]), "header is damaged"),
        ("a.glb", glb(extensionsUsed=["KHR_draco_mesh_compression"]), "KHR_draco"),
        ("a.glb", glb(buffers=[{"byteLength": 168, "uri": "a.bin"}]), "a second file"),
    ],
    ids=range(14),
)
def test_refusals(save, name, content, message):
    with pytest.raises(ValueError, match=f"{name}.*({message})"):
        Polyhedron.from_file(save(name, content))

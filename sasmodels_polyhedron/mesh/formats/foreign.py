"""Formats of shapes that are not read, so that a refusal can name the format and a way out."""

_CAD = "it holds exact surfaces, not facets; export STL or 3MF from the CAD program"
_SCENE = "export OBJ, PLY or GLB from the program that made it, or from Blender"
_GRID = "save its surface as legacy .vtk, PLY or STL with ParaView or meshio"
_ATOMS = "it holds atoms, not facets; for their convex hull, save them as .xyz"
_VOXELS = "it holds voxels, not facets; save an isosurface as STL, OBJ or PLY"

_KINDS = {
    _CAD: {
        "STEP": ".step .stp .stpz .p21",
        "IGES": ".iges .igs",
        "Open CASCADE BREP": ".brep",
        "ACIS": ".sat .sab",
        "Parasolid": ".x_t .x_b",
        "SolidWorks": ".sldprt .sldasm",
        "Inventor": ".ipt .iam",
        "Fusion": ".f3d",
        "CATIA": ".catpart",
        "NX or Creo": ".prt",
        "FreeCAD": ".fcstd",
        "OpenSCAD": ".scad",
        "Rhino": ".3dm",
        "AutoCAD": ".dwg .dxf",
    },
    _SCENE: {
        "Blender": ".blend",
        "FBX": ".fbx",
        "COLLADA": ".dae",
        "3ds Max": ".3ds .max",
        "SketchUp": ".skp",
        "VRML": ".wrl .vrml",
        "X3D": ".x3d",
        "AMF": ".amf",
        "USD": ".usd .usda .usdc .usdz",
        "glTF text": ".gltf",
        "Draco": ".drc",
    },
    _GRID: {
        "VTK XML": ".vtp .vtu",
        "Gmsh": ".msh",
        "Medit": ".mesh",
        "Abaqus": ".inp",
        "Nastran": ".nas .bdf",
        "XDMF": ".xdmf",
        "COMSOL": ".mph .mphtxt",
    },
    _ATOMS: {"PDB": ".pdb", "CIF": ".cif .mmcif", "MOL": ".mol .mol2 .sdf", "VESTA": ".vesta"},
    _VOXELS: {"MRC": ".mrc .rec .ccp4", "binvox": ".binvox"},
    "it holds materials alone; give the .obj file beside it": {"MTL": ".mtl"},
    "unpack it first": {"A compressed archive": ".zip .gz .bz2 .xz .7z .rar .tgz"},
}

#: For each suffix, why the file is refused.
REFUSALS = {
    suffix: f"{name} is not a format that is read: {advice}"
    for advice, names in _KINDS.items()
    for name, suffixes in names.items()
    for suffix in suffixes.split()
}

"""canSAS, NeXus and NIST files are read by name, with their units and masks."""

from importlib.resources import files

import h5py
import numpy as np
import pytest

from sasmodels_polyhedron.measurements import load_measurement
from tests.measurements.curve import DQ, ERROR, INTENSITY, Q, assert_is_the_curve, rows, said
from tests.shared import shared_file

EXAMPLES = files("sasdata") / "example_data"
CURVE = {"Q": (10 * Q, "1/nm"), "I": (INTENSITY, "1/cm"), "Idev": (ERROR, "1/cm")}


@pytest.fixture
def nexus(tmp_path):
    def nexus(datasets, resolutions=None, options=None, **attributes):
        with h5py.File(tmp_path / "data.h5", "w") as file:
            group = file.create_group("entry/data")
            group.attrs.update(attributes or {"canSAS_class": "SASdata", "signal": "I"})
            for name, (values, unit) in datasets.items():
                group[name] = values
                if unit:
                    group[name].attrs["units"] = unit
            if resolutions is not None:
                group["Q"].attrs["resolutions"] = resolutions
        return load_measurement(tmp_path / "data.h5", **(options or {}))

    return nexus


@pytest.mark.parametrize("names", ["dQw,dQl", "dQl, dQw", ["dQl", "dQw"], np.bytes_("dQl"), None])
@pytest.mark.parametrize("length", [1.17, 0 * Q + 1.17])
def test_slits_are_read_by_name(nexus, names, length):
    data = nexus({**CURVE, "dQl": (length, "1/nm"), "dQw": (DQ, "1/angstrom")}, names)
    assert_is_the_curve(data)
    np.testing.assert_allclose([data.slit_length, data.slit_width], [0 * Q + 0.117, DQ])


def test_a_resolution_of_any_name_is_a_pinhole(nexus):
    np.testing.assert_allclose(nexus({**CURVE, "width": (10 * DQ, "")}, "width").dq, DQ)


def test_the_unit_of_the_intensity_is_honoured(nexus):
    data = nexus({**CURVE, "I": (100 * INTENSITY, "1/m"), "Idev": (100 * ERROR, "")})
    assert_is_the_curve(data)
    assert data.intensity_unit == "1/cm" and "converted I from 1/m" in said(data)
    assert nexus({**CURVE, "I": (INTENSITY, "Counts")}).intensity_unit is None


def test_masks(nexus):
    data = nexus({**CURVE, "Mask": (Q > 0.08, "")})
    assert_is_the_curve(data, slice(16))
    assert "dropped 4 masked points" in data.notes
    with pytest.raises(ValueError, match="all 20 points are masked"):
        nexus({**CURVE, "Mask": (Q > 0, "")})


def test_the_unit_of_q_is_the_files_or_else_the_users(nexus):
    assert_is_the_curve(nexus(CURVE, options={"q_unit": "1/A"}))
    assert_is_the_curve(nexus({**CURVE, "Q": (10 * Q, "")}, options={"q_unit": "1/nm"}))
    assert "ASSUMED q in 1/A" in said(nexus({**CURVE, "Q": (Q, "")}))


def test_each_frame_is_a_data_set(nexus):
    stack = {"q": (Q, "1/A"), "data": ([0 * Q, INTENSITY], ""), "errors": ([Q, ERROR], "")}
    data = nexus(stack, options={"entry": 2}, NX_class="NXdata", signal="data")
    assert_is_the_curve(data)
    assert "data set 2 of 2" in said(data)


def test_edges_of_bins_become_centres(nexus):
    assert_is_the_curve(nexus({**CURVE, "Q": ((np.arange(21) + 0.5) / 200, "1/A")}))


@pytest.mark.parametrize("axes", ["Qx,Qy", "Qy,Qx"])
def test_an_image_with_an_axis_for_each_dimension(nexus, axes):
    qx, qy = np.meshgrid(Q, -Q, indexing="ij" if axes == "Qx,Qy" else "xy")
    image = {"Qx": (Q, "1/A"), "Qy": (-10 * Q, "1/nm"), "I": (1 + qx + 3 * qy, "")}
    data = nexus(image, canSAS_class="SASdata", I_axes=axes)
    np.testing.assert_allclose(data.intensity, 1 + data.qx + 3 * data.qy)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Idev": (ERROR[:5], "")}, r"'Idev' has the shape \(5,\)"),
        ({"I": ("text", "")}, "no NXcanSAS data"),
        ({"I": (1.0, "")}, "no NXcanSAS data"),
        ({"Q": (Q, "degrees")}, "cannot understand the unit"),
    ],
)
def test_faulty_nexus_files(nexus, change, message):
    with pytest.raises(ValueError, match=message):
        nexus({**CURVE, **change})


def test_slits_and_units_in_xml(read):
    points = "".join(
        f'<Idata><Q unit="1/m">{1e10 * q}</Q><I unit="1/m">{100 * i}</I><Idev>{100 * error}</Idev>'
        '<dQw unit="1/A">0.001</dQw><dQl unit="1/nm">1.17</dQl></Idata>'
        for q, i, error in zip(Q, INTENSITY, ERROR, strict=True)
    )
    text = f"<SASroot><SASentry><SASdata>{points}</SASdata></SASentry></SASroot>"
    data = read(text)
    assert_is_the_curve(data)
    np.testing.assert_allclose([data.slit_length[0], data.slit_width[0]], [0.117, 0.001])
    with pytest.raises(ValueError, match=r"point 2: the I '47S0\.0' is not a number"):
        read(text.replace("4750", "47S0"))


QX, QY = (grid.ravel() / 100 for grid in np.meshgrid(np.arange(1, 5), np.arange(-3, 4)))
ONE = np.ones(QX.size)


def test_a_nist_image_without_errors_says_so(read):
    for more in ([], [0.48 * (QX**2 + QY**2)]):  # Qz
        assert read("ASCII data\n" + rows(QX, QY, 9 * ONE, *more)).errors_assumed


def test_widths_along_the_detectors_axes(read):
    names = "#Qx (1/A)  Qy (1/A)  I (1/cm)  dI (1/cm)  dQx (1/A)  dQy (1/A)\nASCII data\n"
    data = read(names + rows(QX, QY, 9 * ONE, ONE, 0.001 * ONE, 0.003 * ONE))
    smearing = data.resolution()
    x, y = (smearing.apply(q**2) - smearing.apply(q) ** 2 for q in smearing.q_calc)
    np.testing.assert_allclose(y / x, 9)
    np.testing.assert_allclose(np.sqrt(x), 0.001, rtol=0.1)
    assert data.unsmeared().columns().keys() == {"q", "qx", "qy", "intensity", "error"}


def test_the_resolution_and_mask_of_nist_images(read):
    names = "Data columns are Qx - Qy - I(Qx,Qy) - {} - fSubS(beam stop shadow){}\nASCII data\n"
    new = names.format("err(I) - Qz - SigmaQ_parall - SigmaQ_perp", " - Mask")
    data = read(new + rows(QX, QY, 9 * ONE, ONE, QX, 0.002 * ONE, 0.001 * ONE, ONE, 1 * (QY < 0)))
    assert data.qy.min() == 0 and not data.errors_assumed
    assert set(data.dq) == {0.002} and set(data.dq_across) == {0.001}
    old = names.format("Qz - SigmaQx - SigmaQy", "")
    data = read(old + rows(QY, QX, 9 * ONE, QX, 0.002 * ONE, 0.001 * ONE, ONE))
    np.testing.assert_allclose([data.dq[data.qx == 0], data.dq_across[data.qx == 0] / 2], 0.001)


@pytest.mark.parametrize(
    "name",
    [
        "1d_data/latex_smeared.xml",
        "1d_data/ISIS_Polymer_Blend_RT2.xml",
        "1d_data/Lew_Sa3_DSM_QinA.h5",
        "1d_data/33837rear_1D_1.75_16.5_NXcanSAS.h5",
        "1d_data/AUSANS_run3_2_no_buffer.ABS",
        "2d_data/33837rear_2D_1.75_16.5_NXcanSAS_v3.h5",
        "2d_data/P123_D2O_10_percent.dat",
        "2d_data/2P_New.sans",
    ],
)
def test_sasdatas_examples_read_as_sasdata_reads_them(name):
    from sasdata.dataloader.loader import Loader

    def table(data):
        values = np.array(list(data.columns().values()))
        return values[:, np.lexsort(values.round(9))]

    path = str(EXAMPLES / name)
    ours, theirs = load_measurement(path), load_measurement(Loader().load(path))
    np.testing.assert_allclose(table(ours), table(theirs), rtol=1e-12)


@pytest.mark.parametrize(
    "name",
    ["fit2d_q.chi", "nm_upper.csv", "nm_slash.csv", "atsas_nm.dat", "per_m.dat", "aps12id.dat"],
)
def test_shared_files_have_their_true_q(name):
    assert load_measurement(shared_file(f"faults/{name}")).q[-1] == pytest.approx(0.114645)


@pytest.mark.parametrize(
    "name",
    [
        "nexus_default.h5",
        "nxazint1d.h5",
        "beamstop_zeros.dat",
        "id02_qstar.dat",
        "bersans.300",
        "energy_comma.dat",
        "single_frame.dat",
        "calibration_wavelength.dat",
        "title_conditions.dat",
        "title_numbers.dat",
        "pyfai_arcsinh.dat",
    ],
)
def test_shared_files_hold_one_and_the_same_curve(name):
    data = load_measurement(shared_file(f"faults/{name}"))
    expected = np.loadtxt(shared_file("faults/aps12id.dat"), comments="%").T
    np.testing.assert_allclose([data.q, data.intensity, data.error], expected, rtol=1e-3)
    assert data.smearing == "none"


@pytest.mark.parametrize("name", ["nika_fwhm.dat", "note_fwhm.dat"])
def test_shared_files_have_their_true_resolution(name):
    np.testing.assert_allclose(load_measurement(shared_file(f"faults/{name}")).dq, 8e-4, rtol=1e-4)


def test_anton_paar_files_may_be_slit_smeared():
    path = EXAMPLES / "1d_data/Anton-Paar.pdh"
    assert "slit-smeared" in said(load_measurement(path))
    assert "--columns q,I,dI,dQl=0.1" in said(load_measurement(path))
    data = load_measurement(path, columns="q,I,dI,dQl=0.1")
    np.testing.assert_allclose([data.q[0], data.slit_length[0]], [0.006604, 0.01])
    assert "slit-smeared" not in said(data)

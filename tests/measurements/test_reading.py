"""Data files give the numbers that were saved, with every dropped row counted, or a clear error."""

import h5py
import numpy as np
import pytest

from sasmodels_polyhedron.fitting.noise import floored, with_errors
from sasmodels_polyhedron.measurements import load_measurement
from sasmodels_polyhedron.measurements.measurement import select_points
from tests.measurements.curve import DQ, ERROR, INTENSITY, PLAIN, Q, assert_is_the_curve, rows
from tests.shared import shared_file


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        ("q (Å⁻¹)\tI\tσ\n" + PLAIN.replace(" ", "\t")).encode("utf-16"),
        ("# q in Å-1, 25 °C\n" + PLAIN).encode("cp1252"),
        "q;I;dI\n" + PLAIN.replace(" ", ";").replace(".", ","),
        "# wavelength = 0.154 nm\nDistance 1200 mm\n" * 200 + PLAIN + "end of data\n",
        rows(Q[::-1], INTENSITY[::-1], ERROR[::-1]),
        "dI,q,I\n" + rows(ERROR, Q, INTENSITY, separator=","),
        "Gold in water\n" + PLAIN,
        "<X> <Y> <dY>\n" + PLAIN,
        "ql\tIntensity_12\terrIntensity_12\n" + PLAIN,
    ],
)
def test_text_as_it_is_saved(read, content):
    data = read(content)
    assert_is_the_curve(data)
    assert len(data.notes) == 2 and data.smearing == "none"


def test_dropped_rows_are_counted_by_cause(read):
    data = read("0 7 1\n0.2 NAN NAN\n0.3 NAN NAN\n0.4 1 0\n" + PLAIN)
    assert_is_the_curve(data)
    assert data.notes[2:] == (
        "dropped 4 of 24 rows: 2 with NAN or no value, 1 with q = 0, "
        "1 with a zero, negative or missing error",
    )


def test_absurd_values_of_q_and_dq_are_dropped(read):
    absurd = "1e-320 1 1 0.001\n1e308 1 1 0.001\n0.2 1 1 1e308\n"
    data = read("q(1/A) I dI dq\n" + absurd + rows(Q, INTENSITY, ERROR, DQ))
    assert_is_the_curve(data)
    assert "1 with q = 0, 1 with q over 100 1/A, 1 with no valid resolution" in data.notes[-1]


def test_negative_intensities_are_kept(read):
    data = read(rows(Q, INTENSITY - 6, ERROR))
    assert data.intensity[-2:].tolist() == [-1.0, -3.5]
    assert data.notes[2:] == ("kept 2 rows with a negative intensity",)


@pytest.mark.parametrize("columns", [(Q, INTENSITY - 5), (Q, INTENSITY - 5, 0 * Q)])
def test_missing_errors_are_assumed_aloud(read, columns):
    data = with_errors(read(rows(*columns)))
    assert data.errors_assumed and "ASSUMED errors from the scatter" in data.notes[-1]
    assert data.q.size == 20 and np.all(data.error > 0)


def test_range_and_error_floor(read):
    data = floored(select_points(read(PLAIN), 0.01, 0.05), 0.02)
    assert data.q.tolist() == Q[1:10].tolist()
    np.testing.assert_allclose(data.error[[0, -1]], [0.02 * 47.5, 1.25])
    with pytest.raises(ValueError, match=r"0 of 20 rows.*runs from 0\.005 to 0\.1 1/A"):
        select_points(read(PLAIN), 1, 2)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("", "1/nm"),
        ("q(1/nm) I dI dq\n", None),
        ("# q [nm^-1]   I [a.u.]   sigma   dq\n", None),
        ("# q_nm-1 I dI dq\n", None),
        ("q I dI dq\nnm⁻¹ 1/cm 1/cm nm⁻¹\n", None),
        ("# Q unit: 1/nm\n", None),
        ("q(1/A) I dI dq\n", "1/nm"),
    ],
)
def test_q_in_inverse_nanometres(read, header, unit):
    data = read(header + rows(10 * Q, INTENSITY, ERROR, 10 * DQ), q_unit=unit)
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.dq, DQ)
    assert data.notes[1].startswith("converted q from 1/nm to 1/A")


def test_suspiciously_large_q_gets_a_hint(read):
    assert "high for 1/A" in read(rows(50 * Q, INTENSITY, ERROR)).notes[1]


def test_the_fourth_column(read):
    assert read(rows(Q, INTENSITY, ERROR, DQ)).dq.tolist() == DQ.tolist()
    assert read(rows(Q, INTENSITY, ERROR, 0 * Q)).smearing == "none"
    assert read(rows(Q, INTENSITY, ERROR, 0 * Q - 0.117)).slit_length.tolist() == [0.117] * 20
    for content in (
        rows(Q, INTENSITY, ERROR, INTENSITY),
        "q I dI fit\n" + rows(Q, INTENSITY, ERROR, DQ),
    ):
        data = read(content)
        assert data.smearing == "none" and "ignored" in data.notes[0]


def test_anton_paar_files_are_in_inverse_nanometres(read):
    header = "title\nSAXS BOX\n20 0 0 0 0 0 0 0\n0 261.2 0 1 0.1542\n25 1.5 0 0 0\n"
    content = header + rows(10 * Q, INTENSITY, ERROR) + "<?xml version='1.0'?>\n<fileinfo/>"
    assert_is_the_curve(read(content, "curve.PDH"))


def cansas(intensities, unit="1/nm", sets=1):
    points = "".join(
        f'<Idata><Q unit="{unit}">{10 * q}</Q><I unit="1/cm">{i}</I>'
        f'<Idev unit="1/cm">{error}</Idev><Qdev unit="{unit}">{q}</Qdev></Idata>'
        for q, i, error in zip(Q, intensities, ERROR, strict=True)
    )
    entry = f"<SASentry><Title>t</Title><Run>1</Run><SASdata>{points}</SASdata></SASentry>"
    return (
        '<?xml version="1.0" encoding="UTF-16"?>\n'
        f'<SASroot version="1.1" xmlns="urn:cansas1d:1.1">{entry * sets}</SASroot>'
    ).encode("utf-16")


def test_cansas_xml(read):
    data = read(cansas(["NaN", *INTENSITY[1:]]), "curve.txt")
    assert_is_the_curve(data, slice(1, None))
    np.testing.assert_allclose(data.dq, DQ[1:])
    assert data.notes[2:] == ("dropped 1 of 20 rows: 1 with NAN or no value",)


def test_several_data_sets(read):
    assert "set 2 of 2" in read(cansas(INTENSITY, sets=2), entry=2).notes[1]
    with pytest.raises(ValueError, match="no number 3"):
        read(cansas(INTENSITY, sets=2), entry=3)


def nxcansas(path, datasets, **attributes):
    with h5py.File(path, "w") as file:
        entry = file.create_group("sasentry01")
        entry.attrs.update(canSAS_class="SASentry", NX_class="NXentry", version="1.0")
        group = entry.create_group("sasdata01")
        group.attrs.update(canSAS_class="SASdata", NX_class="NXdata", signal="I", **attributes)
        for name, values in datasets.items():
            group[name] = values
            group[name].attrs["units"] = "1/nm" if name.startswith("Q") else "1/cm"
        group["I"].attrs["uncertainties"] = "Idev"
    return load_measurement(path)


def test_nxcansas_curve(tmp_path):
    columns = {"Q": 10 * Q, "I": [np.nan, *INTENSITY[1:]], "Idev": ERROR}
    data = nxcansas(tmp_path / "curve.nx", columns, I_axes="Q", Q_indices=0)
    assert_is_the_curve(data, slice(1, None))
    assert data.notes[2:] == ("dropped 1 of 20 rows: 1 with NAN or no value",)


QX, QY = (grid.ravel() / 100 for grid in np.meshgrid(np.arange(-4, 5), np.arange(-3, 4)))
PIXELS = 50 + 100 * QX + 1000 * QY


def assert_is_the_image(data, count):
    assert data.is_image and data.q.size == count
    np.testing.assert_allclose(data.intensity, 50 + 100 * data.qx + 1000 * data.qy)
    np.testing.assert_allclose(data.q, np.hypot(data.qx, data.qy))
    assert np.all(data.error == 0.5)


def test_nxcansas_image_with_a_mask(tmp_path):
    planes = {"Qx": 10 * QX, "Qy": 10 * QY, "I": PIXELS, "Idev": 0 * QX + 0.5, "Mask": QX > 0.035}
    planes = {name: values.reshape(7, 9) for name, values in planes.items()}
    data = nxcansas(tmp_path / "image.h5", planes, I_axes="Qx,Qy", Q_indices=[0, 1], mask="Mask")
    assert_is_the_image(data, 63 - 7 - 1)
    assert data.qx.max() == pytest.approx(0.03) and "dropped 7 masked pixels" in data.notes


@pytest.mark.parametrize(
    "header", ["qx qy I dI\n", "Data columns Qx - Qy - I(Qx,Qy) - err(I)\nASCII data\n"]
)
def test_images_as_text_keep_the_pixels_on_the_axes(read, header):
    assert_is_the_image(read(header + rows(QX, QY, PIXELS, 0 * QX + 0.5)), 62)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows"),
        (b"PK\x03\x04\x00", "spreadsheet"),
        (b"\x89HDF\r\n\x1a\n cut off", "as NXcanSAS"),
        (cansas(INTENSITY)[:400], "as canSAS XML"),
        (cansas(INTENSITY, unit="1/furlong"), "furlong"),
        (PLAIN.replace("47.5", "47.S"), "line 2: '47.S' is not a number"),
        ("2theta I dI\n" + PLAIN, "pass --wavelength"),
        ("q I I\n" + PLAIN, "several intensity columns"),
        ("# q in 1/nm or q in 1/A\n" + PLAIN, "choose one with --q-unit"),
        (rows(Q, INTENSITY + 0.25, separator=",").replace(".", ","), "decimal marks"),
        (rows(QX, QY, PIXELS), "qx qy I dI"),
        ("ASCII data\n" + rows(QX, QY, [*PIXELS[:-1], "4x"]), "'4x' is not a number"),
        (rows(Q, -INTENSITY, ERROR), "no intensity"),
        (rows(Q[:3], Q[:3]), "3 of 3 rows are usable"),
        (rows(Q, INTENSITY, ERROR, DQ - 0.005), "mixes slit"),
    ],
)
def test_errors_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("name", "count", "smearing"),
    [
        ("gold_octahedra", 1259, "none"),
        ("pentagonal_rods", 2412, "none"),
        ("gold_bipyramids", 499, "pinhole"),
    ],
)
def test_measured_files_agree_with_numpy(name, count, smearing):
    path = shared_file(f"measured/{name}.dat")
    expected = np.loadtxt(path.read_text().splitlines(), skiprows=1)
    expected = expected[np.isfinite(expected[:, 1])]
    expected[:, 3:] /= np.sqrt(8 * np.log(2))  # Nika wrote the one file with widths, as FWHM
    data = load_measurement(path)
    assert (data.q.size, data.smearing) == (count, smearing)
    np.testing.assert_array_equal(np.array(list(data.columns().values())).T, expected)

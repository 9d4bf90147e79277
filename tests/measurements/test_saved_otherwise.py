"""Each program's text gives the same numbers however it is saved. The layouts are imitations."""

import re

import numpy as np
import pytest

from tests.measurements.curve import DQ, ERROR, INTENSITY, PLAIN, Q, assert_is_the_curve, rows, said

IN_NM = rows(10 * Q, INTENSITY, ERROR, separator="\t")
ANGLES = rows(np.degrees(2 * np.arcsin(Q / (4 * np.pi))), INTENSITY, ERROR, separator="\t")
WIDTHS = rows(Q, INTENSITY, ERROR, np.sqrt(8 * np.log(2)) * DQ, separator="\t")
BERSANS = "%File\nType=SANSDIso\nContentX=Q\n%Setup\nLambda=0.600\n%Counts\n"

# Cells are separated by tabs here.
FILES = {
    "BerSANS": BERSANS + rows(10 * Q, INTENSITY, ERROR, 1 * (Q > 0.05), separator="\t"),
    "pyFAI": "# Mask applied: False\n#{str(dim1_unit):14s}\t{'I':14s}\t{'sigma':14s}\n" + IN_NM,
    "arcsinh": "# arcsinh(q.nm)_None\tI\tsigma\n"
    + rows(np.arcsinh(10 * Q), INTENSITY, ERROR, separator="\t"),
    "ID02": "#Title = gold\nq*nm\tgold_0001_ave\tgold_0001_err\n" + IN_NM,
    "ATSAS": "Sample description: gold\n" + IN_NM + "angular-units: 1/nm\n",
    "Fit2D": "a.tif: Q-Space Scan\nQ (Inverse Nanometres)\nIntensity\n20\n" + IN_NM,
    "PDH": "gold\nSAXS BOX\n20"
    + "\t0" * 7
    + "\n0\t261.2\t0\t1\t0.1542\n25\t1.5\t0\t0\t0\n"
    + IN_NM,
    "Nika": "# CircularAverage=1\nq_fit_C\tr_fit_C\ts_fit_C\tw_fit_C\n" + WIDTHS,
    "FWHM": "# Note: dq is the FWHM\nq(1/A)\tI\tdI\tdq\n" + WIDTHS,
    "scan": "# 2theta scan, single frame\n# Calibration wavelength: 0.1 nm\n" + ANGLES,
    "energy": "# Energy: 12398.42 eV\n2theta(deg)\tI\tdI\n" + ANGLES,
}
WAYS = {
    "as it is": str,
    "spaces": lambda text: text.replace("\t", "  "),
    "commas": lambda text: text.replace("\t", ","),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.", ",", text).replace("\t", ";"),
    "upper case": str.upper,
    "lower case": str.lower,
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "a title": lambda text: "Gold in water, run 12\n" + text,
    "a title of numbers": lambda text: "20240312 1432 25\n" + text,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", FILES)
def test_the_same_curve(read, kind, way):
    data = read(WAYS[way](FILES[kind]))
    assert_is_the_curve(data)
    if kind in ("Nika", "FWHM"):
        np.testing.assert_allclose(data.dq, DQ)
    else:
        assert data.smearing == "none"


@pytest.mark.parametrize("title", ["25 C, 0.5 mM, 10 s", "10 s, 25 deg, 1 mM", "20240312 1432 25"])
def test_a_title_of_numbers_is_pointed_out(read, title):
    data = read(f"{title}\n{PLAIN}")
    assert_is_the_curve(data)
    assert "line 1 as header" in said(data) and "ASSUMED q in 1/A" in said(data)


def test_columns_in_another_order_or_with_remarks(read):
    header = "# QvectorNumberPoints=20\ns_gold,r_gold,q_gold\n"
    assert_is_the_curve(read(header + rows(ERROR, INTENSITY, Q, separator=",")))
    with pytest.raises(ValueError, match=r"no column among .* is I"):
        read("gold_err gold_ave q*nm\n" + rows(ERROR, INTENSITY, 10 * Q))
    header = "qx,qy,I,dI,Remarks\nASCII data\n"
    image = read(header + rows(-Q, 0 * Q, INTENSITY, ERROR, ["good"] * 20, separator=","))
    assert_is_the_curve(image)


def test_pyfais_default_unit_is_assumed_aloud(read):
    assert "ASSUMED as pyFAI's default" in said(read(FILES["pyFAI"]))
    np.testing.assert_allclose(read(FILES["pyFAI"], q_unit="1/A").q, 10 * Q)


@pytest.mark.parametrize(("usual", "other"), [("SANSDIso", "SANSDRaw"), ("X=Q", "X=Phi")])
def test_bersans_files_that_hold_no_curve_of_q(read, usual, other):
    with pytest.raises(ValueError, match=f"BerSANS file that says '.*{other}'"):
        read(FILES["BerSANS"].replace(usual, other))

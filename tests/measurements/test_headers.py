"""A header is understood, or the user is told what was assumed. The layouts are imitations."""

import numpy as np
import pytest

from tests.measurements.curve import DQ, ERROR, INTENSITY, PLAIN, Q, assert_is_the_curve, rows, said

IN_NM = rows(10 * Q, INTENSITY, ERROR)
TWO_THETA = np.degrees(2 * np.arcsin(Q * 1.54 / (4 * np.pi)))
ANGLES = rows(TWO_THETA, INTENSITY, ERROR)
FWHM = 2 * np.sqrt(2 * np.log(2)) * DQ

PER_NM = (
    r"q(1/nm)|Q (1/NM)|q(/nm)|q/nm|q [nm^-1]|q_nm^-1|q_nm-1|qnm-1|q / nm-1|q (nm⁻¹)|q/nm−1|q, nm–1"
    r"|q (nm**-1)|q(nm^(-1))|$q$ (nm$^{-1}$)|$q\,/\,\mathrm{nm}^{-1}$|q (nm<sup>-1</sup>)|q_nm"
    r"|q (nm\S-1\M)|q (nm\+(-1))|q (inverse nanometers)|q_inv_nm|q_invnm|qInvNm|q per nm|q (nm)"
    r"|q in 1/nm|Scattering vector [1/nm]|s, nm-1|s (1/nm)|X [1/nm]|Q_1/nm|q (1 / nm)|q_nm_inv"
    r"|q (reciprocal nm)|Momentum transfer (nm-1)|q = 4π sin(θ)/λ (1/nm)|q (nm¯¹)|q_1_over_nm"
    r"|q*nm|Q*NM|q·nm|q.nm|q_triangle_single (1/nm)"
)
PER_ANGSTROM = (
    "q(1/A)|q (\u00c5-1)|q (\u212b⁻¹)|q (A\u030a^-1)|q_A^-1|Q [1/Ang]|q (1/Angstrom)|q/Å|q(A-1)"
    r"|q ($\AA^{-1}$)|q (Ångström^-1)|Q (Inverse Angstroms)|q (Ã…-1)|q (&Aring;-1)|q [1/AA]|qA-1"
    r"|Mod_Q (1/ang.)|q_A|q (Angs^-1)|q (\mathring{A}^{-1})|MomentumTransfer (Angstrom^-1)"
)


@pytest.mark.parametrize("separator", ["\t", " "])
@pytest.mark.parametrize(
    ("names", "factor"),
    [(PER_NM, 10), (PER_ANGSTROM, 1), ("q (1/m)|q/m^-1", 1e10), ("q (µm-1)", 1e4)],
    ids=["nm", "A", "m", "um"],
)
def test_units_in_the_name_of_q(read, names, factor, separator):
    body = rows(factor * Q, INTENSITY, ERROR, separator=separator)
    wrong = []
    for name in names.split("|"):
        data = read(f"# {separator.join([name, 'I', 'dI'])}\n{body}")
        if not np.allclose(data.q, Q) or data.errors_assumed or "ASSUMED q" in said(data):
            wrong.append(name)
    assert not wrong


@pytest.mark.parametrize(
    "line",
    [
        "angular-units: 1/nm",
        "# q is in inverse nanometres",
        "# Q UNITS = NM^-1",
        "# q_unit: nm",
        '# "unit": "q_nm^-1",',
        "# Units: 1/nm, 1/cm",
        "# x-axis: q [nm-1]",
        "# XUnit=1/nm",
        "# [q] = 1/nm",
        "# I(q) in 1/cm, q in 1/nm",
        "# q = 4 pi sin(theta)/lambda, in 1/nm",
        "# q converted from 1/A to 1/nm",
        "# q range: 0.05 to 1.0 nm-1",
        "# Column 1: q (1/nm)",
        "# Angular units: nanometer",
        "# The scattering vector is given in nm^-1",
    ],
)
@pytest.mark.parametrize("layout", ["{line}\nSample: gold\n{rows}", "q I dI\n{rows}{line}\n"])
def test_units_in_a_header_or_footer(read, line, layout):
    data = read(layout.format(line=line, rows=IN_NM))
    assert_is_the_curve(data)
    assert "converted q from 1/nm to 1/A, as the" in said(data)


@pytest.mark.parametrize(
    "line",
    [
        "20 nm gold",
        "Sample Au-20nm-1",
        "# file: /data/q/nm_run/a.tif",
        "# wavelength = 0.154 nm",
        "# Rg = 12.1 nm, q Rg < 1.3",
        "# silver behenate, first peak at q = 1.076 nm-1",
        "# fitted q range: 0.3 to 3 1/nm",
        "# I(q) in 1/m",
        "# I(q) [1/cm]",
        "# absorption: 0.3 1/nm",
        "# SLD units: 1/nm^2",
        "# q in a.u.",
        "# 2theta = 0.0 deg",
        "# 2theta range: 0.07 to 1.4 deg",
        "# q = 4 pi sin(theta)/lambda, where 2theta is the scattering angle",
        "# detector angle 2theta: 3",
        "I vs q",
        "low q data",
        "Sample A intensity",
        "Time resolved run",
        "Intensity of gold",
        "# Copper A grid, rectangle, 12th March",
        "# Units: °C",
        "# pixel unit: mm",
        "# the 2theta offset was corrected",
        "# converted from 2theta",
    ],
)
def test_other_lengths_and_titles_change_nothing(read, line):
    data = read(f"{line}\n{PLAIN}")
    assert_is_the_curve(data)
    assert "ASSUMED q in 1/A" in said(data) and "ASSUMED from their order" in said(data)


def test_the_name_of_the_column_goes_before_other_lines(read):
    assert_is_the_curve(read("# q in 1/nm\n# q(1/A) I dI\n" + PLAIN))


def test_the_user_goes_before_the_file_and_is_told(read):
    assert "although the file says 1/nm" in said(read("q(1/nm) I dI\n" + PLAIN, q_unit="1/Å"))


@pytest.mark.parametrize(
    "header",
    [
        "q I sI",
        "q I(q) sqrt(I(q))",
        "Q I(Q) Error",
        "q(A-1) I(q)Ave_5 Sig(q)Ave_5",
        "q Intensity σ(I)",
        "q I ΔI",
        "q I I_err",
        "q I Idev",
        "q Int Uncertainty",
        "q I e.s.d.",
        "q I +/-",
        "q dΣ/dΩ error",
        "X , Y , E\n1",
        "# X , Y , E Distribution=true",
        "DSM_Qvec DSM_Int DSM_Error",
        "q_gold r_gold s_gold",
        "sExp | iExp | Err | Chi^2= 1.2",
        "q / A-1\tI / cm-1\tsI / cm-1",
        "q / A-1 I / cm-1 sI / cm-1",
        "#L q I sigma\n#C remark",
        "Columns: q, I, stddev",
        "The 3 columns are | Q (1/A) | I(Q) (1/cm) | std. dev. I(Q) (1/cm) |",
        "q I(a.u.) I_sample_err",
        "q I/a.u. u(I)",
        "q_log I_log_binned err_5%_gold",
        "q\tI (rel. units)\terror (relative units)",
        "q blank error",
        "q I_logger err_various",
        "q I_triangle err_related",
    ],
)
def test_errors_under_their_usual_names(read, header):
    assert_is_the_curve(read(f"{header}\n{PLAIN}"))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("q,I,error (%)", (Q, INTENSITY, 100 * ERROR / INTENSITY)),
        ("q,I,dI/I", (Q, INTENSITY, ERROR / INTENSITY)),
        ("q,I,rel. error", (Q, INTENSITY, ERROR / INTENSITY)),
        ("q,I,variance", (Q, INTENSITY, ERROR**2)),
        ("q,log(I),dI", (Q, np.log10(INTENSITY), ERROR)),
        ("q,log10 I,d log I", (Q, np.log10(INTENSITY), ERROR / INTENSITY / np.log(10))),
        ("q,lnI,error", (Q, np.log(INTENSITY), ERROR / INTENSITY)),
        ("log(q),I,dI", (np.log10(Q), INTENSITY, ERROR)),
        ("q,I (1/m),dI", (Q, 100 * INTENSITY, 100 * ERROR)),
        ("q,I (mm^-1 sr^-1),dI (1/mm)", (Q, INTENSITY / 10, ERROR / 10)),
        ("q,I/M,dI", (Q, INTENSITY, ERROR)),
        ("q,log I,I,dI", (Q, np.log10(INTENSITY), INTENSITY, ERROR)),
        ("q,exp_intensity,model_intensity,error", (Q, INTENSITY, 1.1 * INTENSITY, ERROR)),
        ("q,model,I,dI", (Q, 1.1 * INTENSITY, INTENSITY, ERROR)),
        ("q,I*q^2,I,dI", (Q, INTENSITY * Q**2, INTENSITY, ERROR)),
        ("q,I_buffer,I_sub,dI", (Q, Q, INTENSITY, ERROR)),
        ("2theta,q,I,dI", (TWO_THETA, Q, INTENSITY, ERROR)),
        ("No.,q,I,dI", (range(20), Q, INTENSITY, ERROR)),
        ("", (range(20), Q, INTENSITY, ERROR)),
        ("sample,q,I,dI", (["gold"] * 20, Q, INTENSITY, ERROR)),
        ("s = 2 sin(θ)/λ (1/nm),I,dI", (10 * Q / (2 * np.pi), INTENSITY, ERROR)),
        ("# s = 2*sin(theta)/lambda in 1/nm\ns,I,dI", (10 * Q / (2 * np.pi), INTENSITY, ERROR)),
        ("1/d (1/A),I,dI", (Q / (2 * np.pi), INTENSITY, ERROR)),
        ("sin(theta)/lambda,I,dI", (Q / (4 * np.pi), INTENSITY, ERROR)),
        ("arcsinh(q.nm)_None,I,sigma", (np.arcsinh(10 * Q), INTENSITY, ERROR)),
        ("arcsinh(q.A)_None,I,sigma", (np.arcsinh(Q), INTENSITY, ERROR)),
        ("log(q.nm)_None,I,sigma", (np.log(10 * Q), INTENSITY, ERROR)),
        ("log(1+q.nm)_None,I,sigma", (np.log1p(10 * Q), INTENSITY, ERROR)),
        ("log10(q.m)_None,I,sigma", (np.log10(1e10 * Q), INTENSITY, ERROR)),
        ("d*_nm^-1,I,sigma", (10 * Q / (2 * np.pi), INTENSITY, ERROR)),
        ("q*nm,I*mm,dI", (10 * Q, INTENSITY / 10, ERROR / 10)),
        ("d (nm),I,dI", (0.2 * np.pi / Q, INTENSITY, ERROR)),
        ("Dro: 0.03 Ra: 1.6 Chi^2: 1.1", (Q, INTENSITY, ERROR, 1.02 * INTENSITY)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_forms_are_converted_and_models_left_out(read, header, columns):
    data = read(f"{header}\n{rows(*columns, separator=',')}")
    assert_is_the_curve(data)
    assert data.smearing == "none"


def test_an_unnamed_model_is_neither_error_nor_resolution(read):
    assert read(rows(Q, INTENSITY, 1.02 * INTENSITY)).errors_assumed
    small = 1e-9 / Q**2
    assert read(rows(Q, small, small / 50, 1.02 * small)).smearing == "none"
    assert "falls steeply" in said(read(rows(Q, small, small / 50, small / 10)))


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("q I dI dq(FWHM)", FWHM),
        ("Mod_Q I Err_I FWHM_Q", FWHM),
        ("# the resolution dq is given as FWHM\nq I dI dq", FWHM),
        ("# wavelength resolution 10% FWHM\nq I dI dq", DQ),
        ("# Note: dq is the FWHM\nq I dI dq", FWHM),
        ("# dq (1/A) is the full width at half maximum, not sigma\nq I dI dq", FWHM),
        ("# column 4 is the HWHM", FWHM / 2),
        ("# dq is sigma, not the FWHM\nq I dI dq", DQ),
        ("# dq = FWHM/2.355\nq I dI dq", DQ),
        ("q_gold_C r_gold_C s_gold_C w_gold_C", FWHM),
        ("# Nika_Wavelength=1.542", FWHM),
        ("q I dI HWHM", FWHM / 2),
        ("q I dI dq/q", DQ / Q),
        ("q I dI dq(%)", 100 * DQ / Q),
        ("q(1/A) I dI dq(1/nm)", 10 * DQ),
        ("q I sigma(I) sigma(q)", DQ),
        ("X Y E DX", DQ),
        ("DSM_Qvec DSM_Int DSM_Error DSM_dQ", DQ),
        ("q I Error Qres", DQ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_resolution_becomes_a_standard_deviation(read, header, column):
    data = read(f"{header}\n{rows(Q, INTENSITY, ERROR, column)}")
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.dq, DQ)


def test_slits_and_masks_in_text(read):
    data = read(
        "q I dI dQw dQl mask\n" + rows(Q, INTENSITY, ERROR, DQ, 0 * Q + 0.1, 1 * (Q < 0.012))
    )
    assert_is_the_curve(data, slice(2, None))
    assert data.slit_length.tolist() == [0.1] * 18 and data.slit_width.tolist() == DQ[2:].tolist()


@pytest.mark.parametrize(
    "header",
    [
        "2theta I dI",
        "#2th_deg I sigma",
        "2θ (°)\tCounts\tError",
        "TwoTheta Intensity ESD",
        "tth I err",
        "2T I err",
        "Angle,Intensity,Error",
        "Scattering angle [deg]  I  dI",
        "a.tif: 2-theta Scan\n2-Theta Angle (Degrees)\nIntensity\n20",
        '*MEAS_SCAN_AXIS_X "TwoTheta"\n*MEAS_SCAN_UNIT_X "deg"',
        "_DRIVE='COUPLED'\n_2THETACOUNTS",
        "# x unit: degrees\nx y e",
        "x I dI\ndeg cps cps",
        "# Scan axis: 2Theta-Omega",
        "# 2theta scan, single frame",
        "# Sample 3, 2theta scan using silicon",
        "# 2theta in degrees",
        "# converted from q to 2theta",
        "# 2Theta range: 0.0702 to 1.40",
        "!@!!GADDS PLOTSO FILE\n!@!XDegrees\n!@!YIntensity",
    ],
)
def test_an_angle_is_never_read_as_q(read, header):
    with pytest.raises(ValueError, match=r"is an angle.*--wavelength"):
        read(f"{header}\n{ANGLES}", q_unit="1/A")
    assert_is_the_curve(read(f"{header}\n{ANGLES}", wavelength=1.54))


@pytest.mark.parametrize(
    "line",
    [
        '"wavelength": 1.54e-10',
        "Wavelength: 1.54e-10 m",
        "Wavelength (nm) = 0.154",
        "λ = 1,54 Å",
        "Nika_Wavelength=1.54",
        "_WL1=1.54\n# _WL2=1.5444",
        '*HW_XG_WAVE_LENGTH_ALPHA1 "1.54"\n# *HW_XG_WAVE_LENGTH_ALPHA2 "1.58"',
        "K-Alpha1 wavelength,1.54",
        "Calibration wavelength: 1.54 A",
        "Concentration 5 mM, wavelength 1.54 A, delta = 0.1",
        "Wavelength of the beam: 0.154 nm",
        "wavelength/nm 0.154",
        "Energy: 8,050.922077922078 eV\n# Threshold energy: 4 keV",
        "Energy: 8.050,922077922078 eV",
        "Energy: 8 050.922077922078 eV",
        f"X-ray Energy (keV) : {12.39842 / 1.54}",
        f"energy = {12398.42 / 1.54} eV\n# wavelength spread: 0.5",
    ],
)
def test_the_files_wavelength_converts_an_angle(read, line):
    data = read(f"# {line}\n2theta I dI\n{ANGLES}")
    assert_is_the_curve(data)
    assert "degrees (assumed) to q in 1/A, with the wavelength 1.54 A" in said(data)


@pytest.mark.parametrize("energy", ["12,000 eV", "12.000 eV", "12,000 keV", "12'000 EV"])
def test_an_energy_is_read_as_that_of_an_x_ray(read, energy):
    data = read(f"# Energy: {energy}\n2theta I dI\n{ANGLES}")
    np.testing.assert_allclose(data.q, Q * 1.54 * 12 / 12.39842)


def test_the_width_of_an_angle_is_converted_with_it(read):
    angle = 1000 * np.radians(TWO_THETA)
    width = DQ * np.gradient(angle, Q)
    data = read("2theta(mrad) I dI dq\n" + rows(angle, INTENSITY, ERROR, width), wavelength=1.54)
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.dq, DQ, rtol=1e-4)


def test_the_third_column_of_rigaku_is_an_attenuator(read):
    header = '*RAS_DATA_START\n*MEAS_SCAN_AXIS_X "TwoTheta"\n*RAS_INT_START\n'
    factor = np.where(Q < 0.02, 10.0, 1.0)
    data = read(header + rows(TWO_THETA, INTENSITY / factor, factor), wavelength=1.54)
    assert data.errors_assumed and data.intensity.tolist() == INTENSITY.tolist()


def test_a_bare_diffraction_file_gets_a_warning(read):
    assert "often hold 2theta" in said(read(PLAIN, "scan.xye"))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("theta I dI", "angle or half of it"),
        ("r_mm I sigma", "'r_mm' is not q"),
        ("chi_deg I sigma", "is not q"),
        ("Pixel Intensity Error", "is not q"),
        ("a.tif\nRadial Distance (mm)\nIntensity", "is not q"),
        ("q^2 lnI dI", "is not q"),
        ("q I*q^2 error", "no column .* is I"),
        ("q (10^-3 1/A)\tI\tdI", "cannot understand the unit"),
        ("# x-axis: pixel", "is not q"),
        ("q I_log dI", "too large for the logarithm"),
        ("tanh(q) I dI", "is not q"),
        ("1/q I dI", "is not q"),
        ("q*Rg I dI", "cannot understand the unit"),
        ("# q was rebinned and saved as 1/nm", "pass --q-unit"),
        ("# data against 2theta", "may be an angle"),
        ("# Energy: 12 eV\n2theta I dI", "no clear wavelength or X-ray energy"),
        ("q I_1 I_2", "several intensity columns"),
        ("# wavelength 0.154\n2theta I dI", "no clear wavelength"),
        ("# wavelength 1 A\n# wavelength 2 A\n2theta I dI", "no clear wavelength"),
    ],
)
def test_what_is_not_q_and_i_is_refused(read, header, message):
    with pytest.raises(ValueError, match=message):
        read(f"{header}\n{PLAIN}")


WIDE = "n\tx (1/nm)\tA\tB\tC\n" + rows(range(20), 10 * Q, Q, ERROR, INTENSITY, separator="\t")


@pytest.mark.parametrize(
    "columns",
    ["_,q,_,dI,I", ",q,,dI,I", "q=2,I=5,dI=4", "q=2, I=C, dI=B", ["_", "q", "_", "dI", "I"]],
)
def test_the_user_names_the_columns(read, columns):
    data = read(WIDE, columns=columns)
    assert_is_the_curve(data)
    assert data.notes[0] == "columns: q = 'x (1/nm)', I = 'C', dI = 'B'; ignored 'n', 'A'"


def test_the_user_gives_one_slit_for_all_rows(read):
    data = read("q(1/nm) I dI\n" + IN_NM, columns="q,I,dI,dQl=1.17")
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.slit_length, 0.117)


def test_the_user_names_forms_and_units(read):
    percent = 100 * ERROR / INTENSITY
    data = read(rows(10 * Q, np.log(INTENSITY), percent, 10 * FWHM), columns="q(1/nm),lnI,dI%,fwhm")
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.dq, DQ)
    halves = rows(TWO_THETA / 2, INTENSITY, ERROR)
    assert_is_the_curve(read(halves, columns="theta,I,dI", wavelength=1.54))
    assert_is_the_curve(read(rows(Q / (2 * np.pi), INTENSITY, ERROR), columns="1/d,I,dI"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "q,I,dI,dq"}, "has 3 columns, and none for 'dq'"),
        ({"columns": "q=1,I=0"}, "none for 'I=0'"),
        ({"columns": "q,banana"}, "'banana' is not known"),
        ({"columns": "q,I,I"}, "repeats"),
        ({"columns": "q,dI"}, "must name I"),
        ({"columns": ""}, "must name I"),
        ({"wavelength": 1.54}, "nothing says that column no. 1 is an angle"),
        ({"wavelength": 1.54e-10}, "must be in A"),
        ({"wavelength": float("nan")}, "must be in A"),
        ({"q_unit": "furlong"}, "no unit of q"),
        ({"entry": 0}, "no number 0"),
    ],
)
def test_mistaken_options_are_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(PLAIN, **options)

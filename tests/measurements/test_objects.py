"""Arrays and the objects of sasdata and sasmodels load as files do."""

import numpy as np
import pytest
from sasdata.dataloader import data_info
from sasmodels.data import Data1D, Data2D

from sasmodels_polyhedron.measurements import load_measurement
from tests.measurements.curve import DQ, ERROR, INTENSITY, Q, assert_is_the_curve, said


@pytest.mark.parametrize(
    "source",
    [
        (Q, INTENSITY, ERROR, DQ),
        [Q.tolist(), INTENSITY.tolist(), ERROR.tolist(), DQ.tolist()],
        np.array([Q, INTENSITY, ERROR, DQ]),
        np.array([Q, INTENSITY, ERROR, DQ]).T,
        {"dq": 10 * DQ, "q (1/nm)": 10 * Q, "I": INTENSITY, "sigma": ERROR},
        np.rec.fromarrays([Q, INTENSITY, ERROR, DQ], names="q,I,dI,dq"),
        Data1D(Q, INTENSITY, DQ, ERROR),
        data_info.Data1D(Q, INTENSITY, DQ, ERROR),
    ],
)
def test_every_kind_of_source(source):
    data = load_measurement(source)
    assert_is_the_curve(data)
    np.testing.assert_allclose(data.dq, DQ)


def test_options_apply_to_arrays():
    data = load_measurement(
        (10 * Q, INTENSITY, ERROR, DQ), q_unit="1/nm", qmax=0.51, smearing=False
    )
    assert_is_the_curve(data, slice(10))
    assert data.smearing == "none"
    assert_is_the_curve(load_measurement((ERROR, Q, INTENSITY), columns="dI,q,I"))
    data = load_measurement((Q, INTENSITY, None, 0.002))
    assert data.errors_assumed and set(data.dq) == {0.002} and "ASSUMED q in 1/A" in said(data)


def test_masked_elements_are_left_out():
    masked = np.ma.masked_greater(INTENSITY, 48)
    assert_is_the_curve(load_measurement((Q, masked, ERROR)), slice(1, None))


def test_an_objects_mask_range_and_slit():
    curve = Data1D(Q, INTENSITY, dy=ERROR)
    curve.mask, curve.qmax, curve.dxl = Q < 0.012, 0.081, 0.117
    data = load_measurement(curve)
    assert_is_the_curve(data, slice(2, 16))
    assert set(data.slit_length) == {0.117}


def test_the_unit_that_sasdata_gives_any_text_file_is_only_assumed(tmp_path):
    from sasdata.dataloader.loader import Loader

    np.savetxt(tmp_path / "curve.txt", np.transpose([10 * Q, INTENSITY, ERROR]))
    loaded = Loader().load(str(tmp_path / "curve.txt"))
    assert "ASSUMED q in 1/A" in said(load_measurement(loaded))
    assert_is_the_curve(load_measurement(loaded, q_unit="1/nm"))


def test_each_library_has_its_own_sense_of_an_images_mask():
    ours = Data2D(Q, -Q, INTENSITY, dz=ERROR)
    theirs = data_info.Data2D(INTENSITY, ERROR, Q, -Q)
    for image, mask in ((ours, Q < 0.012), (theirs, Q > 0.012), (theirs, Q < 0.012)):
        image.mask = mask
        assert load_measurement(image).qx.tolist() == Q[2:].tolist()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "cannot read this NoneType"),
        (Q, "at least q and I"),
        ((Q,), "at least q and I"),
        ((Q, INTENSITY[1:]), "differ in length: 20, 19"),
        ((Q, ["a"] * 20), "as numbers"),
        ((Q, 1j * Q), "as numbers"),
        ((Q,) * 5, "say which is which"),
        (Data1D(Q), "no intensities"),
    ],
)
def test_mistakes_are_named(source, message):
    with pytest.raises(ValueError, match=message):
        load_measurement(source)

"""Which data set of a NeXus file is read, and that the file is read however it is stored."""

import h5py
import numpy as np
import pytest

from sasmodels_polyhedron.measurements import load_measurement
from tests.measurements.curve import ERROR, INTENSITY, Q, assert_is_the_curve, said


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.h5"


def add_curve(file, name, intensity=INTENSITY, q=Q, axis="q", **about_axis):
    group = file.create_group(name)
    group.attrs.update(NX_class="NXdata", signal="I", axes=axis)
    group["I"], group["errors"], group[axis] = intensity, np.resize(ERROR, np.shape(intensity)), q
    group[axis].attrs.update(about_axis or {"units": "1/A"})
    return group


def test_entries_are_counted_as_people_count(path):
    with h5py.File(path, "w") as file:
        for number in range(1, 12):
            add_curve(file, f"entry{number}/data", number * INTENSITY)
    for number in (1, 2, 10, 11):
        data = load_measurement(path, entry=number)
        assert data.intensity[0] == number * INTENSITY[0]
        assert f"data set {number} of 11, in 'entry{number}/data'" in said(data)
    for number in (0, -1, 12):
        with pytest.raises(ValueError, match=f"11 data sets, so there is no number {number}"):
            load_measurement(path, entry=number)


def test_the_chain_of_defaults_chooses_unless_the_user_does(path):
    with h5py.File(path, "w") as file:
        add_curve(file, "entry1/data", 2 * INTENSITY)
        add_curve(file, "entry2/reduced/buffer", 3 * INTENSITY)
        add_curve(file, "entry2/raw", 4 * INTENSITY)
        add_curve(file, "entry2/reduced/subtracted")
        file.attrs["default"], file["entry2"].attrs["default"] = "entry2", np.bytes_("reduced")
        file["entry2/reduced"].attrs["default"] = "subtracted"
    assert_is_the_curve(load_measurement(path))
    assert load_measurement(path, entry=1).intensity[0] == 2 * INTENSITY[0]


@pytest.mark.parametrize("beam", [("wavelength", 0.1, "nm"), ("energy", 12.39842, "keV")])
def test_the_long_name_of_an_axis_says_q_or_2theta(path, beam):
    frames, angle = [2 * INTENSITY, INTENSITY], np.degrees(2 * np.arcsin(Q / (4 * np.pi)))
    with h5py.File(path, "w") as file:
        add_curve(file, "a/data", frames, 10 * Q, "radial_axis", long_name="q", units="1/nm")
        add_curve(file, "b/data", frames, angle, "radial_axis", long_name="2theta", units="degrees")
        add_curve(file, "c/data", frames, angle, "radial_axis", long_name="2theta", units="degrees")
        file[f"b/instrument/monochromator/{beam[0]}"] = beam[1]
        file[f"b/instrument/monochromator/{beam[0]}"].attrs["units"] = beam[2]
    assert_is_the_curve(load_measurement(path, entry=2))
    assert_is_the_curve(load_measurement(path, entry=4))
    with pytest.raises(ValueError, match="pass --wavelength"):
        load_measurement(path, entry=6)
    assert_is_the_curve(load_measurement(path, entry=6, wavelength=1.0))


def test_an_image_with_only_the_length_of_q_is_one_curve(path):
    with h5py.File(path, "w") as file:
        group = add_curve(file, "entry/data", INTENSITY.reshape(4, 5), Q.reshape(4, 5), "Q")
        group.attrs["I_axes"] = "Q,Q"
    assert_is_the_curve(load_measurement(path))


@pytest.mark.parametrize(("mode", "locking"), [("r", None), ("a", None), ("r", True)])
def test_a_file_that_is_already_open(path, mode, locking):
    with h5py.File(path, "w") as file:
        add_curve(file, "entry/data")
    with h5py.File(path, mode, locking=locking) as file:
        assert_is_the_curve(load_measurement(path))
        assert file["entry/data/I"][0] == INTENSITY[0]


def test_a_file_that_is_still_being_written(path):
    with h5py.File(path, "w") as file:
        add_curve(file, "entry/data")
        assert_is_the_curve(load_measurement(path))


@pytest.mark.parametrize("size", [512, 4096, 1 << 21])
def test_a_user_block(path, size):
    with h5py.File(path, "w", userblock_size=size) as file:
        add_curve(file, "entry/data")
    with path.open("r+b") as file:
        file.write(b"<?xml version='1.0'?><about/>")
    assert_is_the_curve(load_measurement(path))


def test_links_are_followed_once(path):
    with h5py.File(path.with_name("part.h5"), "w") as file:
        add_curve(file, "entry/data")
        file["entry/again"], file["entry/loop"] = file["entry/data"], h5py.SoftLink("/entry")
    with h5py.File(path, "w") as file:
        file["entry"] = h5py.ExternalLink("part.h5", "/entry")
    assert_is_the_curve(load_measurement(path))
    assert "data set" not in said(load_measurement(path))
    path.with_name("part.h5").unlink()
    with pytest.raises(ValueError, match=r"lies in part\.h5, which cannot be opened"):
        load_measurement(path)

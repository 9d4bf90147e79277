"""What is past the limits is refused before it is held in memory."""

import tracemalloc

import h5py
import numpy as np
import pytest

from sasmodels_polyhedron.measurements import limits, load_measurement


def refusal_and_peak(path):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError) as refusal:
            load_measurement(path)
        return str(refusal.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_huge_file(tmp_path):
    with open(tmp_path / "huge.dat", "wb") as file:
        file.write(b"0.1 2 3\n")
        file.truncate(3_000_000_000)  # sparse
    message, peak = refusal_and_peak(tmp_path / "huge.dat")
    assert "limit of 1,000,000,000 bytes" in message and peak < 5e6


@pytest.mark.parametrize(("header", "what"), [("q I dI", "points"), ("qx qy I", "pixels")])
def test_too_many_rows(tmp_path, monkeypatch, header, what):
    monkeypatch.setitem(limits.LIMITS, "pixels", 1_100_000)
    block = "".join(f"{i / 1e5:.18e} 2.000000e+00 3.000000e+00\n" for i in range(1, 30_001))
    (tmp_path / "long.dat").write_text(f"{header}\n" + block * 41)
    message, peak = refusal_and_peak(tmp_path / "long.dat")
    assert f"000 {what}; bin the data" in message and peak < 20e6


@pytest.mark.parametrize(("axes", "shape"), [(["Q"], (10**9,)), (["Qx", "Qy"], (10**5, 10**5))])
def test_a_small_file_that_announces_a_huge_array(tmp_path, axes, shape):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        group = file.create_group("data")
        group.attrs["canSAS_class"] = "SASdata"
        for name in ["I", *axes]:
            group.create_dataset(name, shape, float, chunks=True)
    assert "more than the limit" in refusal_and_peak(tmp_path / "huge.h5")[0]


def test_too_long_arrays():
    with pytest.raises(ValueError, match="limit of 1,000,000 points"):
        load_measurement(np.ones((2, 1_000_001)))

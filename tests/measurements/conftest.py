import pytest

from sasmodels_polyhedron.measurements import load_measurement


@pytest.fixture
def read(tmp_path):
    def read(content, name="curve.dat", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_measurement(path, **options)

    return read

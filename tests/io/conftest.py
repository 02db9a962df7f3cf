import pytest

import sas_validation as sv


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as a file."""

    def read(content, name="m.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sv.load(tmp_path / name, **options)

    return read

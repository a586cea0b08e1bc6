from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def data():
    """The folder of public instances, which are not ours to commit."""
    if not DATA.is_dir():
        pytest.skip("the public instances are not at ../shared/data")
    return DATA

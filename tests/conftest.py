import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import points, tsplib_text

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def tsplib():
    if not os.environ.get("MMASFLOW_TSPLIB"):
        pytest.skip("MMASFLOW_TSPLIB is not set")
    return Path(os.environ["MMASFLOW_TSPLIB"])


@pytest.fixture
def instance(tmp_path):
    path = tmp_path / "sample.tsp"
    path.write_text(tsplib_text(points(150)))
    return path


@pytest.fixture
def write(tmp_path):
    def write(content, name="input.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write

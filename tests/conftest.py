import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support import points, tsplib_text

from mmasflow.algorithms.focused import algorithm, preparation
from mmasflow.algorithms.focused.regions import sweep
from mmasflow.extension.registry import registry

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


@pytest.fixture
def small_regions(monkeypatch):
    """From 2,000 cities, `focused` works as it does on a million."""
    monkeypatch.setattr(algorithm, "LARGEST_SHARED", 2000)
    monkeypatch.setattr(sweep, "REGION_SIZE", 600)
    monkeypatch.setattr(preparation, "LARGEST_WHOLE", 2000)
    monkeypatch.setattr(preparation, "LARGEST_CHUNK", 700)


@pytest.fixture
def fresh_registry():
    yield
    registry.cache_clear()

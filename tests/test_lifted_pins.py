"""What tsplib95's pins break works again once they are lifted, as docs/installing.md says."""

import networkx as nx
import osmnx as ox
import pandas as pd
import pytest
import tsplib95
from towns import addresses, town

import mmasflow

pytestmark = pytest.mark.skipif(nx.__version__ < "3", reason=".ci/lifted-pins runs these")


def test_graphml_and_markdown_work_beside_a_solve(tmp_path):
    ox.save_graphml(roads := town(tmp_path), path := tmp_path / "town.graphml")
    first, second = (
        mmasflow.solve(mmasflow.Problem.from_network(each, addresses(9)))
        for each in (roads, ox.load_graphml(path))
    )
    assert first.length == pytest.approx(second.length)
    assert "Mill Lane" in pd.DataFrame.to_markdown(first.to_frame())


def test_tsplib95_still_reads(instance):
    theirs, result = tsplib95.load(instance), mmasflow.solve(instance, iterations=1)
    assert theirs.trace_tours([(result.tour + 1).tolist()]) == [result.length]

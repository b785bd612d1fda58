"""A round in regions: each has an island, and their changes are put together."""

import math

import numpy as np

from mmasflow.algorithms.algorithm import RunContext
from mmasflow.algorithms.focused.islands.tasks import IslandJob, Tally, run_region
from mmasflow.algorithms.focused.regions.cutting import contract, partition
from mmasflow.algorithms.focused.regions.patching import patch
from mmasflow.algorithms.focused.search_space import Candidates
from mmasflow.algorithms.links import links_of
from mmasflow.algorithms.merging import Changes, rewired
from mmasflow.algorithms.trail_shares import rows_of
from mmasflow.base.arrays import Cities
from mmasflow.graph.graph import Graph

REGION_SIZE = 15_000  # cities. Larger ones have fewer borders, but slower islands.
# Against the cities: the fewest regions, so that a large instance has tasks for a large cluster.
SIZES, FEWEST_REGIONS = (250_000, 1_000_000), (2, 180)
SMALLEST_REGION = 1_000  # however many workers there are


def sweep(
    context: RunContext, graph: Graph, candidates: Candidates, tour: Cities, job: IslandJob
) -> tuple[Cities, list[Tally]]:
    """`job` has the time and the trails of the whole round."""
    clock, workers = context.clock, context.runner.workers
    count = math.ceil(max(graph.n / REGION_SIZE, np.interp(graph.n, SIZES, FEWEST_REGIONS)))
    if context.budget.iterations is None:  # a multiple of the workers
        count = min(workers * math.ceil(count / workers), max(count, graph.n // SMALLEST_REGION))
    each = job.within(job.plan.seconds / math.ceil(count / workers))
    with clock.phase("regions"):
        random = np.random.default_rng((job.steering.seed, job.steering.iteration))
        regions = partition(graph.metric.points, count, random)
        jobs = [
            (each._replace(number=number, trails=rows_of(job.trails, regions[number])), passage)
            for number, passage in enumerate(contract(tour, regions))
        ]
    with clock.phase("ants"):
        found, tallies = zip(*context.runner.map("region", run_region, jobs), strict=True)
    with clock.phase("regions"):
        # Each region's changes keep the tour whole, but together they may split it.
        changes = Changes(*map(np.concatenate, zip(*found, strict=True)))
        links = rewired(links_of(tour), changes)
        return patch(graph, candidates.neighbours, links, changes.removed), list(tallies)

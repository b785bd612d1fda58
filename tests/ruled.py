"""Problems with constraints, and a judge of their routes that shares no code with the solver."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from support import euclidean

from mmasflow import Problem

COSTS = ("points", "rounded", "symmetric", "asymmetric", "gaps", "big M", "strokes", "one way")
RULES = ("before", "stages", "one_of", "prizes", "max_length", "fixed_edges")


@dataclass
class Case:
    plain: Problem
    matrix: np.ndarray | None  # None for strokes
    route: dict = field(default_factory=dict)

    @property
    def problem(self):
        return self.plain.with_route(**self.route)

    @property
    def is_open(self):
        return self.route.get("open_path", False)

    def length(self, tour):
        legs = list(itertools.pairwise([*tour, tour[0]][: len(tour) + (not self.is_open)]))
        if self.matrix is not None:
            return sum(self.matrix[a][b] for a, b in legs)
        ends, reversible = self.plain.strokes
        pinned = (self.route.get("start"), self.route.get("end")) if self.is_open else ()
        ways = [(0, 1) if reversible and city not in pinned else (0,) for city in tour]
        flips = (dict(zip(tour, each, strict=True)) for each in itertools.product(*ways))
        return min(
            sum(math.dist(ends[a][1 - flip[a]], ends[b][flip[b]]) for a, b in legs)
            for flip in flips
        )

    def keeps_rules(self, tour):
        """All but the length."""
        route, n, place = self.route, self.plain.n, {city: at for at, city in enumerate(tour)}
        sets, stages = route.get("one_of", []), route.get("stages", [0] * n)
        in_sets = {city for each in sets for city in each}
        required = [city for city in range(n) if city not in in_sets]
        if "prizes" in route:
            required = [city for city in range(n) if route["prizes"][city] == math.inf]
        legs = set(itertools.pairwise([*tour, tour[0]][: len(tour) + (not self.is_open)]))
        if self.plain.symmetric:
            legs |= {(b, a) for a, b in legs}
        return (
            len(place) == len(tour)
            and route.get("start", tour[0]) == tour[0]
            and route.get("end", tour[-1]) == tour[-1]
            and all(city in place for city in required)
            and all(sum(city in place for city in each) == 1 for each in sets)
            and all(place.get(a, -1) < place.get(b, n) for a, b in route.get("before", []))
            and all(stages[a] <= stages[b] for a, b in itertools.pairwise(tour))
            and all((a, b) in legs for a, b in route.get("fixed_edges", []))
        )

    def score(self, tour):
        """Lower is better. It is None for a route that breaks a rule."""
        tour = list(map(int, tour))
        if not self.keeps_rules(tour):
            return None
        length, limit = self.length(tour), self.route.get("max_length")
        if length == math.inf or (limit is not None and length > limit * (1 + 1e-12)):
            return None
        prizes = self.route.get("prizes", [0] * self.plain.n)
        prize = sum(prizes[city] for city in tour if prizes[city] < math.inf)
        return (length - prize, 0) if limit is None else (-prize, length)

    def best_score(self):
        n = self.plain.n
        sizes = range(1, n + 1) if self.route.keys() & {"prizes", "one_of"} else [n]
        tours = (tour for size in sizes for tour in itertools.permutations(range(n), size))
        return min(filter(None, map(self.score, tours)), default=None)


def costs_of(kind, n, random):
    if kind in ("strokes", "one way"):
        starts = random.random((n, 2)) * 100
        ends = starts + random.normal(size=(n, 2)) * 200 / (n + 4)
        return Case(Problem.from_segments(starts, ends, kind == "strokes"), None)
    points = random.integers(0, 100 if n > 9 or random.random() < 0.7 else 3, (n, 2))
    if kind == "points":
        return Case(Problem.from_coordinates(points), euclidean(points))
    if kind == "rounded":
        return Case(Problem.from_coordinates(points, "EUC_2D"), (euclidean(points) + 0.5) // 1)
    matrix = random.integers(1, 100, (n, n)).astype(float)
    if kind in ("gaps", "big M"):
        matrix[random.random((n, n)) < 0.15] = math.inf if kind == "gaps" else 1e15
    matrix = np.minimum(matrix, matrix.T) if kind == "symmetric" else matrix
    np.fill_diagonal(matrix, 0)
    return Case(Problem.from_matrix(matrix), matrix)


def case_of(kind, n, rules, ends, seed, is_planted=True):
    """The rules keep a hidden route if it `is_planted`, and otherwise may contradict each other."""
    random = np.random.default_rng(seed)
    case, hidden = costs_of(kind, n, random), random.permutation(n).tolist()
    route, spare = case.route, []
    if "one_of" in rules and n > 2:
        hidden, spare = hidden[: n - n // 3], hidden[n - n // 3 :]
        owners = random.choice(hidden, len(spare))
        route["one_of"] = [
            [int(owner), *np.compress(owners == owner, spare).tolist()] for owner in set(owners)
        ]
    order = list(hidden)
    for city in spare:
        order.insert(random.integers(1, len(order)), city)
    if "before" in rules and n > 1:
        pairs = (sorted(random.choice(n, 2, replace=False)) for _ in range(1 + n // 2))
        route["before"] = [(order[a], order[b]) for a, b in pairs]
    if "stages" in rules:
        route["stages"] = np.sort(random.integers(0, 3, n))[np.argsort(order)].tolist()
    if not is_planted:
        hidden = random.permutation(hidden).tolist()
    if "open" in ends or ("end" in ends and n > 1):
        route["open_path"] = True
    if "start" in ends:
        route["start"] = hidden[0]
    if "end" in ends and n > 1:
        route["end"] = hidden[-1]
    if "fixed_edges" in rules and kind != "strokes" and len(hidden) > 3:
        tails = random.choice(len(hidden) - case.is_open, 1 + n // 5, replace=False)
        route["fixed_edges"] = [(hidden[at], hidden[(at + 1) % len(hidden)]) for at in tails]
    if "prizes" in rules or "max_length" in rules:
        prizes = random.integers(0, 60 if n < 30 else 20, n).astype(float)
        prizes[random.choice(hidden, n // 4)] = math.inf
        route["prizes"] = prizes.tolist()
    if "max_length" in rules:
        share = random.uniform(0.3, 1) if n < 30 else 0.6
        route["max_length"] = round(share * (50 * n if n < 30 else 150 * math.sqrt(n)))
    return case

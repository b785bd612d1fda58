"""The vpype plugin beside `linesort`, on generated drawings with closed shapes.

python examples/benchmarks/plotter.py
"""

import argparse
import time

import numpy as np
import vpype
import vpype_cli
from measuring import row

SIDE, SEEDS = 1000, (1, 2, 3)
RIVALS = ("linesort", "linesort --two-opt")


def drawings(seed: int) -> dict[str, list[np.ndarray]]:
    random, circle = np.random.default_rng(seed), np.exp(2j * np.pi * np.arange(41) / 40)
    circle[-1] = circle[0]

    def places(count: int) -> np.ndarray:
        return SIDE * random.random((count, 2)) @ [1, 1j]

    def circles(count: int, largest: float) -> list[np.ndarray]:
        return [at + random.uniform(0.2, 1) * largest * circle for at in places(count)]

    def dashes(count: int) -> list[np.ndarray]:
        return [at + np.array([0, 10 * random.normal(size=2) @ [1, 1j]]) for at in places(count)]

    def parts(side: int) -> list[np.ndarray]:
        size, outline = SIDE / side, np.array([0, 1, 1 + 1j, 1j, 0]) * 0.9
        holes = [at + 0.08 * circle for at in (0.2 + 0.2j, 0.7 + 0.3j, 0.4 + 0.7j)]
        corners = (np.arange(side)[:, None] + 1j * np.arange(side)).ravel()
        return [size * (at + shape) for at in corners for shape in (outline, *holes)]

    found = {
        "2,000 dashes": dashes(2000),
        "300 large circles": circles(300, 100),
        "2,000 circles": circles(2000, 15),
        "1,000 circles, 1,000 dashes": circles(1000, 15) + dashes(1000),
        "20,000 small circles": circles(20_000, 2),
        "400 parts with 3 holes": parts(20),
    }
    return {name: [own[at] for at in random.permutation(len(own))] for name, own in found.items()}


def travel(command: str, lines: list[np.ndarray]) -> tuple[float, float]:
    """With the pen up; and the seconds that the command took."""
    document, began = vpype.Document(vpype.LineCollection(lines)), time.perf_counter()
    found = vpype_cli.execute(command, document).layers[1]
    return found.pen_up_length()[0], time.perf_counter() - began


def main() -> None:
    ours = ("mmasflow -t 2", "mmasflow -t 2 --inner-first")
    travel(ours[1], drawings(0)["300 large circles"])  # which loads the kernels
    row("less travel than linesort, %; s", *RIVALS, *ours)
    for name, lines in drawings(0).items():
        commands = [RIVALS[0], RIVALS[1] if len(lines) <= 2000 else None, *ours]
        runs = [
            [each and travel(each, drawings(seed)[name]) for each in commands] for seed in SEEDS
        ]
        cells = []
        for own in zip(*runs, strict=True):
            if own[0] is None:
                cells.append("")
                continue
            savings = [100 * (1 - each[0] / run[0][0]) for each, run in zip(own, runs, strict=True)]
            cells.append(f"{np.mean(savings):.1f}; {np.mean([each[1] for each in own]):.1f}")
        row(name, *cells)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()

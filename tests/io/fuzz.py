"""Fuzz the readers under a cap on processor time and memory: fuzz.py SEED CASES.

Each case repeats or changes a piece of a sound file. It must give a problem or an InputError.
A reader that is quadratic in the repeats is far over the cap, and a linear one far under it.
"""

import contextlib
import logging
import random
import resource
import signal
import sys
import tempfile
from pathlib import Path

import mmasflow

SECONDS, BYTES, PUMPED_BYTES = 20, 3 * 2**30, 200_000
PROBLEMS = [
    'name,lat,lon,note\nA,60°06\'N,10.2E,"a\nb"\nB,60.4N,10.25E,c\n# remark\nC,60.1N,10.9E,d\n',
    "x y\n1 2\n3 4\n5 7\n",
    'a "b c" 1 2\nd "e" 3 4\nf "g" 5 7\n',
    "lat,ns,lon,ew\n1,N,2,E\n3,S,4,W\n5,N,7,E\n",
    ",a,b,c\na,0,1,2\nb,1,0,0\nc,2,3,0\n",
    "a\nb;0:01:00\nc;0:02:00;0:03:00\n",
    "from,to,cost,reverse_cost\n1,2,3,4\n2,3,4,-1\n3,1,5,6\n",
    'n,location\na,"60.1, 10.2"\nb,POINT (10.3 60.2)\n',
    "NAME: t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 5\n3 4 2\nEOF",
    "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2 3\nFIXED_EDGES_SECTION\n1 2\n-1\n",
    "xy = array([(1, 2),\n (3, 4),\n (5, 7)])",
    '[{"x": 1, "y": 2, "a": {"b": 1}}, {"x": 3, "y": 4}]',
    '{"a": {"b": 1, "c": 2}, "b": {"c": 3}}',
    '{"sources_to_targets": [{"from_index": 0, "to_index": 0, "time": 0}]}',
    '[{"originIndex": 0, "duration": "0s", "condition": "ROUTE_EXISTS"}]',
    '{"type": "Feature", "properties": {"a": 1}, "geometry": {"type": "MultiPoint", '
    '"coordinates": [[1, 2], [3, 4]]}}\n',
    '<?xml version="1.0"?><!-- a --><gpx><wpt lat="1" lon="2"><name>a</name></wpt></gpx>',
    '<kml><Placemark><name>a</name><ExtendedData><Data name="b"><value>1</value></Data>'
    "</ExtendedData><Point><coordinates>1,2,0</coordinates></Point></Placemark></kml>",
]
TOURS = [
    "TOUR_SECTION\n1\n2\n3\n-1\n",
    "a -> b -> c\n",
    "order,row,label,x,y,leg,running\n1,1,a,0,0,1,1\n2,2,b,1,5,1,2\n3,3,c,4,2,1,3\n",
    '{"length": 3, "tour": [0, 1, 2], "labels": ["a", "b", "c"]}',
    '<gpx><rte><rtept lat="1" lon="2"><name>a</name></rtept></rte></gpx>',
]
PIECES = [
    *" \n\r\t,;\"#[]{}(<1-.:N'",
    "<!--",
    "1.1",
    "lat",
    ",x",
    "\n,",
    "1 ",
    "\nEOF",
    "é",
    "1e999",
]


def mutated(rng: random.Random, text: str) -> str:
    for is_last in [False] * rng.randrange(3) + [True]:
        start = rng.randrange(len(text) + 1)
        stop = min(len(text), start + rng.choice([0, 1, 2, 5, 20]))
        piece = text[start:stop] if start < stop and rng.random() < 0.5 else rng.choice(PIECES)
        repeats = PUMPED_BYTES // len(piece) if is_last and rng.random() < 0.4 else rng.randrange(3)
        pieces = [piece] * repeats
        if rng.random() < 0.3:  # so that names differ
            pieces = [piece.replace("a", f"a{i}") for i in range(repeats)]
        text = text[:start] + "".join(pieces) + text[stop:]
    return text


def main(seed: int, cases: int) -> None:
    def overrun(*_: object) -> None:
        raise TimeoutError(f"no answer in {SECONDS} s")

    logging.disable()
    problem = mmasflow.Problem.from_coordinates([[0, 0], [1, 5], [4, 2]], labels="abc")
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    signal.signal(signal.SIGVTALRM, overrun)
    with tempfile.TemporaryDirectory() as folder:
        for case in range(cases):
            rng, path = random.Random(f"{seed} {case}"), Path(folder, "input")
            sound = rng.choice(PROBLEMS + TOURS)
            path.write_bytes(mutated(rng, sound).encode())
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
            try:
                with contextlib.suppress(mmasflow.InputError):
                    mmasflow.load_tour(path, problem) if sound in TOURS else mmasflow.load(path)
            except Exception as error:
                error.add_note(f"case {case} of seed {seed}: {path.read_bytes()[:300]!r}")
                raise


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

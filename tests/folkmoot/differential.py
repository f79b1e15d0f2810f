"""The structured solver against the conic one.

For a long run: python -m tests.folkmoot.differential FIRST_SEED LAST_SEED
"""

import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from folkmoot import SolveError, pipeline, solvers
from tests.folkmoot.extremes import session


class Outcome(NamedTuple):
    fell_back: bool
    gap: float
    excess: float | None = None  # of our objective over the conic one, relatively
    shortfall: float = 0.0  # of our objective under the conic one's proven bound
    distance: float = 0.0  # between the two points, as a share of the scale


def compare(document):
    """One outcome for each pre-solve, and the last for the blend."""
    ours, theirs = (pipeline.pose(document, solver, 30) for solver in ("auto", "clarabel"))
    etas = {name: pipeline.presolve(ours, name).eta for name in ours.lambdas}
    blend = [
        ours.term(name, weight / (etas[name] or 1) if document["reweight"] else weight, etas[name])
        for name, weight in ours.lambdas.items()
    ]
    solves = [*(([ours.term(name)], False) for name in etas), (blend, True)]
    return [outcome(ours, theirs, terms, canonical) for terms, canonical in solves]


def outcome(ours, theirs, terms, canonical):
    found = solvers.minimise(ours, terms, canonical)
    fell_back = found.solver not in ("structured", "agreement")
    try:
        other = solvers.minimise(theirs, terms, canonical)
    except SolveError:
        return Outcome(fell_back, found.gap)
    apart = np.abs(found.x - other.x)[ours.judged].max() / ours.region.span if canonical else 0
    size = found.value or 1
    excess, shortfall = (found.value - other.value) / size, (other.bound - found.value) / size
    return Outcome(fell_back, found.gap, excess, shortfall, float(apart))


def main(first, last):
    counts = Counter()
    for seed in range(first, last):
        outcomes = compare(session(seed))
        found = {
            "fell back": any(each.fell_back for each in outcomes),
            "conic solvers failed": any(each.excess is None for each in outcomes),
            "worse objective": any((each.excess or 0) > 1e-7 for each in outcomes),
            "under the conic bound": any(each.shortfall > 1e-9 for each in outcomes),
            "apart by 1e-4 of the scale": outcomes[-1].distance > 1e-4,
        }
        counts.update(name for name, happened in found.items() if happened)
        if any(found.values()):
            print(seed, *(name for name in found if found[name]), outcomes[-1], flush=True)
    print(last - first, "sessions:", {name: counts[name] for name in found})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

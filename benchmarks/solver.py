"""`make bench`: the library against general conic solvers, and against itself at other sizes.

Name some cases as arguments to run only those.
"""

import math
import subprocess
import sys
import tracemalloc
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np

import folkmoot
from benchmarks import ballots, baselines
from benchmarks.measure import Table, side_by_side

PAIRWISE = {"kind": "pairwise", "alternatives": ballots.names(10), "principles": ["1", "2", "inf"]}


def same_objective(ours, theirs, tolerance=1e-6):
    if ours.solver != "structured" or not math.isclose(ours.objective, theirs, rel_tol=tolerance):
        sys.exit(f"objectives differ: {ours.objective} by {ours.solver}, against {theirs}")


def box_of(document, array):
    box = folkmoot.BallotBox(document)
    box.add(array)
    return box


def stacked(table):
    matrices = ballots.pairwise(1000)
    document = PAIRWISE | {"ballots": [{"matrix": matrix} for matrix in matrices.tolist()]}
    baseline = partial(baselines.stacked, matrices, PAIRWISE["principles"])
    clarabel, plain, arrays = side_by_side(
        partial(baseline, "CLARABEL"),
        partial(folkmoot.solve, document),
        partial(folkmoot.solve_arrays, PAIRWISE, matrices),
        rounds=3,
        repeats=(1, 50, 200),
    )
    [scs] = side_by_side(partial(baseline, "SCS"), rounds=1)
    same_objective(plain.outcome, scs.outcome, tolerance=1e-3)  # SCS stops at 1e-4 by default
    for case, target, ours in (
        ("1,000 pairwise ballots over 10 alternatives, from a plain dict", 200, plain),
        ("The same from NumPy arrays", 1000, arrays),
    ):
        same_objective(ours.outcome, clarabel.outcome)
        detail = f"{ours}; Clarabel {clarabel}; SCS {scs} ({scs.seconds / ours.seconds:,.0f}×)"
        table.at_least(case, target, clarabel.seconds / ours.seconds, detail)


def million(table):
    matrices = ballots.pairwise(1_000_000)
    tracemalloc.start()
    large = box_of(PAIRWISE, matrices)
    large.solve()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    many, few = side_by_side(large.solve, box_of(PAIRWISE, matrices[:1000]).solve, rounds=101)
    case = "From a built tally, 1,000,000 ballots against 1,000"
    table.at_most(case, 2, many.seconds / few.seconds, f"{many} against {few}")
    case, detail = (
        "1,000,000 ballots from arrays",
        f"beyond {matrices.nbytes / 1e6:.0f} MB of input",
    )
    table.row(case, "under 200 MB", f"{peak:.0f} MB", peak < 200, detail)


def crowds(table):
    ranking = {"kind": "ranking", "alternatives": ballots.names(9)}
    rating = {"kind": "rating", "alternatives": ballots.names(150), "bounds": [0, 1]}
    for case, box, bounds, total in (
        ("30,000 top-k rankings of 9", box_of(ranking, ballots.top_k(30_000)), (1, 9), 45),
        (
            "100,000 approval ballots over 150",
            box_of(rating, ballots.approval(100_000)),
            (0, 1),
            None,
        ),
    ):
        baseline = partial(baselines.tallied, box._tally, bounds, total, "CLARABEL")
        ours, clarabel, conic = side_by_side(
            box.solve, baseline, partial(box.solve, "clarabel"), rounds=21, repeats=(10, 2, 1)
        )
        same_objective(ours.outcome, clarabel.outcome)
        same_objective(ours.outcome, conic.outcome.objective)
        for name, theirs in (("a bare model", clarabel), ('`solver="clarabel"`', conic)):
            detail = f"{ours} against {theirs}"
            table.at_least(f"{case}, against {name}", 10, theirs.seconds / ours.seconds, detail)


def distinct(table):
    matrices, weights = ballots.pairwise(100_000), np.random.default_rng(0).uniform(1, 2, 100_000)
    many, few = side_by_side(
        partial(folkmoot.solve_arrays, PAIRWISE, matrices, weights),
        partial(folkmoot.solve_arrays, PAIRWISE, matrices[:10_000], weights[:10_000]),
        rounds=5,
    )
    case = "Every weight distinct, 100,000 ballots against 10,000"
    table.at_most(case, 15, many.seconds / few.seconds, f"{many} against {few}")


def process(table):
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    command = [Path(sys.executable).with_name("folkmoot"), "solve"]
    ours, numpy = side_by_side(
        partial(run, [*command, files("folkmoot") / "data/lycksele.json"]),
        partial(run, [sys.executable, "-c", "import numpy"]),
        rounds=21,
    )
    case = "`folkmoot solve` on Lycksele as a whole process, against importing NumPy"
    table.at_most(case, 3, ours.seconds / numpy.seconds, f"{ours} against {numpy}")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (stacked, million, crowds, distinct, process)}
    results = Table()
    for name in sys.argv[1:] or cases:
        cases[name](results)

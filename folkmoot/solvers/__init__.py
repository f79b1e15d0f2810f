"""Chooses the solver for a problem. Each is imported only when it is needed."""

from folkmoot.arrays import Floats
from folkmoot.errors import InputError
from folkmoot.principles.base import Term
from folkmoot.problem import Problem
from folkmoot.solvers.solution import Solution

CHOICES = ("auto", "scs", "clarabel")
ROUNDING = 1e-13  # of the scale: judgements this close are the same judgement


def check_choice(solver: str) -> None:
    if solver not in CHOICES:
        raise InputError.at(("solver",), f"{solver!r} is not one of {', '.join(CHOICES)}")


def minimise(problem: Problem, terms: list[Term], solver: str, canonical: bool = True) -> Solution:
    """The optimum of Σ terms over F. Unless `canonical`, any one of several that tie."""
    if (x := _agreement(problem)) is not None:
        return Solution(x, 0.0, 0.0, "agreement")
    from folkmoot.solvers import conic

    return conic.solve(problem, terms, "clarabel" if solver == "auto" else solver, canonical)


def _agreement(problem: Problem) -> Floats | None:
    """The canonical point that satisfies everyone at once, if there is one."""
    low, high = problem.rows.within(0.0)
    slack = ROUNDING * problem.region.span
    x = problem.region.narrowed(low, high).nearest(*problem.centre)
    return x if ((low - slack <= x) & (x <= high + slack)).all() else None

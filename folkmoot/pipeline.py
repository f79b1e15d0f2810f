"""The method: each principle's own optimum η, then one solve that blends them."""

from collections.abc import Mapping
from typing import Any

from folkmoot import solvers
from folkmoot.documents import Document
from folkmoot.problem import Problem, check
from folkmoot.report import report
from folkmoot.result import Result
from folkmoot.schema import parse
from folkmoot.tally import Tally


def solve(document: Document | Mapping[str, Any], solver: str = "auto") -> Result:
    """The consensus of a session document, given as plain data or as the typed model.

    Raises `InputError` if the document is wrong, and `SolveError` if no solver can be trusted.
    """
    document = parse(Document, document)
    check(document)
    return solve_problem(Problem.of(document, Tally.of(document, document.ballots)), solver)


def solve_problem(problem: Problem, solver: str = "auto") -> Result:
    solvers.check_choice(solver)
    etas = {name: presolve(problem, name, solver) for name in problem.lambdas}
    return blend(problem, etas, solver)


def presolve(problem: Problem, name: str, solver: str = "auto") -> float:
    """η = min over F of the principle's value."""
    return solvers.minimise(problem, [problem.term(name)], solver, canonical=False).value


def blend(problem: Problem, etas: Mapping[str, float], solver: str = "auto") -> Result:
    """Minimise Σ (λ / η) · principle over F, or Σ λ · principle without re-weighting."""
    reweight = problem.settings.reweight
    terms = [
        problem.term(name, weight / etas[name] if reweight and etas[name] else weight)
        for name, weight in problem.lambdas.items()
    ]
    solution = solvers.minimise(problem, terms, solver)
    return report(
        problem,
        terms,
        etas,
        solution,
        least_squares=lambda: solvers.minimise(problem, [problem.term("2")], solver).x,
    )

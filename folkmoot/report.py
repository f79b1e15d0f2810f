"""From a solution to the result: scores, ranking, statistics and warnings."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from folkmoot import solvers
from folkmoot.kinds.base import Standing, with_nulls
from folkmoot.principles.base import Term
from folkmoot.problem import Problem
from folkmoot.result import Notice, Outcome, Result
from folkmoot.solvers.solution import Solution
from folkmoot.statistics import describe

TIE = 1e-6  # of the scale of scores
FLAT = 0.25  # of the spread of the average judgements


def report(
    problem: Problem,
    terms: list[Term],
    lambdas: Mapping[str, float],
    etas: Mapping[str, float],
    solution: Solution,
) -> Result:
    names = problem.kind.alternatives
    x = np.where(problem.judged, solution.x, np.nan)
    standing = problem.kind.standing(x)
    tiers = _tiers(standing)
    order = [index for tier in tiers for index in tier]
    if len(order) > len(tiers):
        least_squares = solvers.minimise(problem, [problem.term("2")]).x
        second = _tiers(problem.kind.standing(np.where(problem.judged, least_squares, np.nan)))
        place = {index: rank for rank, tier in enumerate(second) for index in tier}
        order = [index for tier in tiers for index in sorted(tier, key=place.__getitem__)]
    outcomes = {term.principle.name: _outcome(term, lambdas, etas, solution) for term in terms}
    shares = [outcome.term for outcome in outcomes.values()]
    mean = math.fsum(shares) / max(len(shares), 1)
    ranking = [[names[index] for index in tier] for tier in tiers]
    scores = standing.scores
    return Result(
        alternatives=names,
        ballots=problem.tally.ballots,
        consensus=problem.kind.present(x),
        scores=None if scores is None else dict(zip(names, with_nulls(scores), strict=True)),
        ranking=ranking,
        order=[names[index] for index in order],
        objective=math.fsum(shares),
        psi=math.fsum((share - mean) ** 2 for share in shares) / max(len(shares), 1),
        gap=solution.gap,
        principles=outcomes,
        residuals=describe(problem.rows.residuals(solution.x), problem.rows.count),
        warnings=[
            Notice(code=code, message=message)
            for code, message in _notices(problem, standing, ranking, outcomes, solution)
        ],
        solver=solution.solver,
        **(standing.fields or {}),
    )


def _tiers(standing: Standing) -> list[list[int]]:
    """Alternatives that have a score, best first, with ties together in listing order."""
    if standing.scores is None:
        return []
    scores = standing.scores.tolist()
    scored = [index for index, score in enumerate(scores) if not math.isnan(score)]
    tiers: list[list[int]] = []
    for index in sorted(scored, key=lambda index: -scores[index]):
        if tiers and scores[tiers[-1][0]] - scores[index] <= TIE * standing.span:
            tiers[-1].append(index)
        else:
            tiers.append([index])
    return [sorted(tier) for tier in tiers]


def _outcome(
    term: Term, lambdas: Mapping[str, float], etas: Mapping[str, float], solution: Solution
) -> Outcome:
    name = term.principle.name
    eta = etas[name]
    norm = term.norm(solution.x) if eta else 0.0
    return Outcome.model_validate(
        {
            "lambda": lambdas[name],
            "eta": eta,
            "norm": norm,
            "ratio": norm / eta if eta else 1.0,
            "term": term.coefficient * norm,
        }
    )


def _notices(
    problem: Problem,
    standing: Standing,
    ranking: list[list[str]],
    outcomes: dict[str, Outcome],
    solution: Solution,
) -> Iterator[tuple[str, str]]:
    if not problem.tally.ballots:
        yield "no_ballots", "There are no ballots yet."
        return
    if unjudged := int((~problem.judged).sum()) * problem.kind.multiplicity:
        yield "unjudged_cells", f"Nobody judged {unjudged} of the cells, so they are left empty."
    yield from standing.notices
    if ties := [" = ".join(tier) for tier in ranking if len(tier) > 1]:
        rule = "The strict order breaks ties by the p = 2 consensus, then by listing order."
        yield "ties", f"Tied: {'; '.join(ties)}. {rule}"
    if _extremes_decide(problem, outcomes, solution):
        effect = "The most extreme judgements have pulled all answers together"
        advice = "In a large group, try tail-10 in its place."
        yield "extremes_decide", f"{effect}, because p = ∞ listens only to them. {advice}"
    if solution.cut_short:
        stopped = f"A search stopped at its limit of {problem.time_limit:g} s"
        proven = f"The objective is within {solution.gap:.2%} of its optimum."
        yield "time_limit", f"{stopped}, so this is the best found, and so may be each η. {proven}"


def _extremes_decide(problem: Problem, outcomes: dict[str, Outcome], solution: Solution) -> bool:
    """p = ∞ got its way, and the cells lie much closer together than the average judgements."""
    if "inf" not in outcomes or not outcomes["inf"].eta or outcomes["inf"].ratio > 1.05:
        return False
    spread = np.ptp(problem.region.nearest(*problem.centre)[problem.judged])
    flattened = np.ptp(solution.x[problem.judged]) <= FLAT * spread
    return bool(flattened and spread > TIE * problem.region.span)

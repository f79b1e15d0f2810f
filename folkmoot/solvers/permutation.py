"""The best strict order: branch and bound over the few scalars that couple the cells.

Were each norm's value and each tail's threshold known, the objective would be a sum of costs, one
for each alternative and place: an assignment problem. Over a range of those scalars, such a sum
still gives a lower bound. So the search splits ranges, not permutations, and solves assignments.
"""

import heapq
import math
import time
from abc import ABC, abstractmethod
from itertools import count, product
from typing import NamedTuple

import numpy as np

from folkmoot.arrays import Floats, run_lengths
from folkmoot.errors import SolveError
from folkmoot.principles.base import Term, objective
from folkmoot.problem import Problem
from folkmoot.solvers.linear import assign
from folkmoot.solvers.solution import Solution

EXACT = 1e-10  # a bound this close to the best found, relatively, closes its range

Range = tuple[float, float]


class Plane(NamedTuple):
    """constant + Σ cost[cell, place]."""

    constant: float
    cost: Floats

    def at(self, x: Floats) -> float:
        return self.constant + float(self.cost[np.arange(len(x)), x.astype(int) - 1].sum())


class Scalar(ABC):
    """One term's scalar. `r` holds its rows' residuals at each place, (rows, places)."""

    def __init__(self, term: Term) -> None:
        rows = term.rows
        places = np.arange(1.0, rows.cells + 1)
        distance = np.maximum(rows.low[:, None] - places, places - rows.high[:, None])
        self.term, self.starts = term, rows.cell_starts
        self.r = rows.weight[:, None] * np.maximum(distance, 0.0)

    @abstractmethod
    def planes(self, low: float, high: float) -> list[Plane]:
        """The least of these is at most the term's value, if its scalar lies in [low, high]."""

    @abstractmethod
    def split(self, low: float, high: float, x: Floats) -> list[Range]:
        """Two ranges that hold every value that the scalar can take in [low, high]."""

    def of(self, x: Floats) -> float:
        """The scalar's value at x."""
        return self.term.norm(x)


class NormValue(Scalar):
    """The norm is u^(1/p) of a sum u, and that concave function lies above its chord."""

    def __init__(self, term: Term, p: float) -> None:
        super().__init__(term)
        largest = np.maximum.reduceat(self.r, self.starts)
        by_row = np.where(largest > 0, largest, 1.0).repeat(
            run_lengths(self.starts, len(self.r)), 0
        )
        self.p = p
        self.cell_norms = largest * np.add.reduceat((self.r / by_row) ** p, self.starts) ** (1 / p)

    def planes(self, low: float, high: float) -> list[Plane]:
        if self.p == 1:
            return [Plane(0.0, self.cell_norms)]
        if high == 0:
            return [Plane(0.0, np.where(self.cell_norms > 0, np.inf, 0.0))]
        drop = -math.expm1(self.p * math.log1p((low - high) / high)) if low > 1e-9 * high else 1.0
        slope = (high - low) / drop if drop else high / self.p
        share = self.cell_norms / high
        cost = np.where(share > 1 + 1e-12, np.inf, slope * np.minimum(share, 1.0) ** self.p)
        return [Plane(high - slope, cost)]

    def split(self, low: float, high: float, x: Floats) -> list[Range]:
        margin = (high - low) / 10
        cut = min(max(self.of(x), low + margin), high - margin)
        return [(low, cut), (cut, high)] if low < cut < high else []


class Threshold(Scalar):
    """A tail is t + Σ count · (r − t)₊ / size at its best t, which is one of the residuals.

    That is convex in t, so it lies above its tangent at mid-range, which is least at one end.
    """

    def __init__(self, term: Term, size: float) -> None:
        super().__init__(term)
        self.size = size
        self.levels = np.unique(self.r)

    def _levels(self, low: float, high: float) -> Floats:
        return self.levels[self.levels.searchsorted(low) : self.levels.searchsorted(high, "right")]

    def planes(self, low: float, high: float) -> list[Plane]:
        levels = self._levels(low, high * (1 + 1e-12))
        if not len(levels):
            return []
        if self.size == 1:  # the threshold is the largest residual, so none may exceed it
            largest = np.maximum.reduceat(self.r, self.starts)
            return [Plane(float(levels[0]), np.where(largest > levels[-1], np.inf, 0.0))]
        middle = levels[(len(levels) - 1) // 2]
        share = (self.r > middle) * (self.term.rows.count / self.size)[:, None]
        ends = sorted({float(levels[0]), float(levels[-1])})
        return [Plane(t, np.add.reduceat(share * (self.r - t), self.starts)) for t in ends]

    def split(self, low: float, high: float, x: Floats) -> list[Range]:
        levels = self._levels(low, high * (1 + 1e-12)).tolist()
        half = len(levels) // 2
        return [(levels[0], levels[half - 1]), (levels[half], levels[-1])] if half else []

    def of(self, x: Floats) -> float:
        r = self.term.rows.residuals(x)
        order = r.argsort()[::-1]
        last = int(self.term.rows.count[order].cumsum().searchsorted(self.size))
        return float(r[order[min(last, len(r) - 1)]])


class Search:
    def __init__(self, problem: Problem, terms: list[Term]) -> None:
        self.region, self.terms = problem.region, terms
        self.deadline = time.monotonic() + problem.time_limit
        self.scalars = [
            NormValue(term, p)
            if (p := term.principle.power)
            else Threshold(term, term.principle.tail_size(term.rows))
            for term in terms
        ]
        target, mass = problem.centre
        self.spread = mass[:, None] * (np.arange(1.0, len(mass) + 1) - target[:, None]) ** 2
        x = assign(self.spread, self.region, self.deadline).x
        if x is None:
            raise SolveError("no strict order that meets the constraints was found in time")
        self.x, self.value = x, objective(terms, x)

    def run(self) -> float:
        """Improve `x` until it is proven best or time is up. Returns the lower bound reached."""
        ticket = count()
        queue = [(0.0, next(ticket), [(0.0, math.inf)] * len(self.terms))]
        while queue and queue[0][0] < self.value * (1 - EXACT):
            if time.monotonic() > self.deadline:
                return queue[0][0]
            inherited, _, ranges = heapq.heappop(queue)
            bound, parts = self._explore(ranges)
            for part in parts:
                heapq.heappush(queue, (max(bound, inherited), next(ticket), part))
        return min(queue[0][0], self.value) if queue else self.value

    def _explore(self, ranges: list[Range]) -> tuple[float, list[list[Range]]]:
        """The bound over these ranges, and what is left of them to search."""
        # A term is at least its scalar, so none can exceed what the others leave of the best found.
        prices = [term.coefficient for term in self.terms]
        spare = self.value - sum(a * low for a, (low, _) in zip(prices, ranges, strict=True))
        if spare <= 0:
            return math.inf, []
        ranges = [(lo, min(hi, lo + spare / a)) for a, (lo, hi) in zip(prices, ranges, strict=True)]
        before, bound, lowest = self.value, math.inf, None
        options = (scalar.planes(*ends) for scalar, ends in zip(self.scalars, ranges, strict=True))
        for planes in product(*options):
            whole = self._sum(planes)
            x, least = assign(whole.cost, self.region, self.deadline)
            if x is not None and (value := objective(self.terms, x)) < self.value:
                self.x, self.value = x, value
            if time.monotonic() > self.deadline:
                return -math.inf, [ranges]
            if x is not None and whole.constant + least < bound:
                bound, lowest = whole.constant + least, (x, planes)
        if lowest is None or bound >= self.value * (1 - EXACT):
            return bound, []
        return bound, [ranges] if self.value < before else self._split(ranges, *lowest)

    def _sum(self, planes: tuple[Plane, ...]) -> Plane:
        pairs = list(zip(self.terms, planes, strict=True))
        return Plane(
            sum(term.coefficient * plane.constant for term, plane in pairs),
            np.sum([term.coefficient * plane.cost for term, plane in pairs], axis=0),
        )

    def _split(
        self, ranges: list[Range], x: Floats, planes: tuple[Plane, ...]
    ) -> list[list[Range]]:
        """Halve the range whose plane fell furthest below its term at x."""
        errors = [
            term.coefficient * (term.norm(x) - plane.at(x))
            for term, plane in zip(self.terms, planes, strict=True)
        ]
        worst = int(np.argmax(errors))
        halves = self.scalars[worst].split(*ranges[worst], x)
        return [[*ranges[:worst], half, *ranges[worst + 1 :]] for half in halves]

    def settle_ties(self) -> None:
        """Among the orders that are as good at the same scalars, take the least spread."""
        planes = tuple(
            scalar.planes(scalar.of(self.x), scalar.of(self.x))[0] for scalar in self.scalars
        )
        nudge = 1e-8 * (self.value or 1.0) / self.spread.max()
        x = assign(self._sum(planes).cost + nudge * self.spread, self.region, self.deadline).x
        if x is not None and (value := objective(self.terms, x)) <= self.value * (1 + 1e-13):
            self.x, self.value = x, value


def solve(problem: Problem, terms: list[Term], canonical: bool) -> Solution:
    search = Search(problem, terms)
    bound = search.run()
    cut_short = bound < search.value * (1 - EXACT)
    if canonical and not cut_short:
        search.settle_ties()
    return Solution(search.x, search.value, bound, "assignment", cut_short=cut_short)

"""The best strict order: branch and bound over the few scalars that couple the cells.

Were each norm's value and each tail's threshold known, the objective would be a sum of costs, one
for each alternative and place: an assignment problem. Over a range of those scalars, such a sum
still gives a lower bound. So the search splits ranges, not permutations, and solves assignments.
Once only a few permutations lie under the best found by that sum, it tries them all.
"""

import heapq
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product
from typing import NamedTuple

import numpy as np

from folkmoot.arrays import Floats, Ints
from folkmoot.errors import SolveError
from folkmoot.principles.base import Term, objective
from folkmoot.problem import Problem
from folkmoot.region import SLACK, Region
from folkmoot.rows import Rows
from folkmoot.solvers import orders
from folkmoot.solvers.linear import Assignment, assign, within_box
from folkmoot.solvers.solution import Solution

EXACT = 1e-10  # a bound this close to the best found, relatively, closes its range
BATCH = 200_000  # numbers to handle when trying permutations, about the cost of a few more splits
MOST_TO_SIFT = 20_000  # permutations to hold against constraints, sparing an integer programme
FIRST_SECONDS = 10.0  # to find any order that meets the constraints, however short the time limit

Range = tuple[float, float]


class Plane(NamedTuple):
    """constant + Σ cost[cell, place]."""

    constant: float
    cost: Floats

    def at(self, x: Floats) -> float:
        return self.constant + float(self.cost[np.arange(len(x)), x.astype(int) - 1].sum())


def _at_each_place(rows: Rows) -> Iterator[Floats]:
    """The rows' residuals if their cell took place 1, then place 2, and so on."""
    return (rows.residuals(np.full(rows.cells, place + 1.0)) for place in range(rows.cells))


class Scalar(ABC):
    """One term's scalar."""

    is_value = True  # whether the scalar is the principle's value, and not merely at most that

    def __init__(self, term: Term) -> None:
        self.term, self.cells = term, np.arange(term.rows.cells)
        self.width = len(self.cells)  # the numbers that `values` handles for each permutation

    @abstractmethod
    def values(self, places: Ints) -> Floats:
        """The principle's value at each of (permutations, cells) places, counted from 0."""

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
        self.p = p
        self.cell_norms = np.column_stack([self._by_cell(r) for r in _at_each_place(term.rows)])

    def _by_cell(self, r: Floats) -> Floats:
        rows = self.term.rows
        unit = np.maximum(rows.cell_max(r), np.finfo(float).tiny)
        return unit * rows.cell_sum((r / unit[rows.cell]) ** self.p) ** (1 / self.p)

    def values(self, places: Ints) -> Floats:
        parts = self.cell_norms[self.cells, places]
        unit = np.maximum(parts.max(axis=1), np.finfo(float).tiny)
        norms: Floats = unit * ((parts / unit[:, None]) ** self.p).sum(axis=1) ** (1 / self.p)
        return norms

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


class Level(Scalar):
    """A scalar that is always one of the residuals in `levels`."""

    levels: Floats

    def _levels(self, low: float, high: float) -> Floats:
        end = self.levels.searchsorted(high * (1 + 1e-12), "right")
        return self.levels[self.levels.searchsorted(low) : end]

    def split(self, low: float, high: float, x: Floats) -> list[Range]:
        levels = self._levels(low, high)
        half = len(levels) // 2
        return [(levels[0], levels[half - 1]), (levels[half], levels[-1])] if half else []


class Bottleneck(Level):
    """The largest residual, which rules out every place with a larger one."""

    def __init__(self, term: Term) -> None:
        super().__init__(term)
        self.largest = np.column_stack([term.rows.cell_max(r) for r in _at_each_place(term.rows)])
        self.levels = np.unique(self.largest)

    def values(self, places: Ints) -> Floats:
        largest: Floats = self.largest[self.cells, places].max(axis=1)
        return largest

    def planes(self, low: float, high: float) -> list[Plane]:
        levels = self._levels(low, high)
        if not len(levels):
            return []
        return [Plane(float(levels[0]), np.where(self.largest > levels[-1], np.inf, 0.0))]


class Threshold(Level):
    """A tail is t + Σ count · (r − t)₊ / size at its best t, which is one of the residuals.

    That is convex in t, so it lies above its tangent at mid-range, which is least at one end.
    """

    is_value = False

    def __init__(self, term: Term, size: float) -> None:
        super().__init__(term)
        self.size, self.width = size, len(term.rows.cell)
        self.r = np.column_stack(list(_at_each_place(term.rows)))  # (rows, places)
        self.levels = np.unique(self.r)

    def values(self, places: Ints) -> Floats:
        rows = self.term.rows
        residuals = self.r[np.arange(self.width), places[:, rows.cell]]
        order = residuals.argsort(axis=1)[:, ::-1]
        counts = rows.count[order]
        inside = np.clip(self.size - (counts.cumsum(axis=1) - counts), 0.0, counts)
        tails: Floats = (inside * np.take_along_axis(residuals, order, axis=1)).sum(axis=1)
        return tails / self.size

    def planes(self, low: float, high: float) -> list[Plane]:
        levels, rows = self._levels(low, high), self.term.rows
        if not len(levels):
            return []
        middle = levels[(len(levels) - 1) // 2]
        share = (self.r > middle) * (rows.count / self.size)[:, None]
        ends = sorted({float(levels[0]), float(levels[-1])})
        return [Plane(t, np.add.reduceat(share * (self.r - t), rows.cell_starts)) for t in ends]

    def of(self, x: Floats) -> float:
        r = self.term.rows.residuals(x)
        order = r.argsort()[::-1]
        last = int(self.term.rows.count[order].cumsum().searchsorted(self.size))
        return float(r[order[min(last, len(r) - 1)]])


def _scalar(term: Term) -> Scalar:
    if p := term.principle.power:
        return NormValue(term, p)
    size = term.principle.tail_size(term.rows)
    return Bottleneck(term) if size == 1 else Threshold(term, size)


def _spread(problem: Problem) -> Floats:
    """The tie-break as a cost for each cell and place."""
    target, mass = problem.centre
    spread: Floats = mass[:, None] * (np.arange(1.0, len(mass) + 1) - target[:, None]) ** 2
    return spread


class Search:
    def __init__(self, region: Region, scalars: list[Scalar], x: Floats, deadline: float) -> None:
        self.region, self.deadline = region, deadline
        self.scalars, self.terms = scalars, [scalar.term for scalar in scalars]
        self.floors = [0.0] * len(scalars)  # no order gives the principle a smaller value
        self.x, self.value = x, objective(self.terms, x)

    def run(self) -> float:
        """Improve `x` until it is proven best or time is up. Returns the lower bound reached."""
        if len(self.scalars) > 1:
            self.floors = [self._alone(scalar) for scalar in self.scalars]
        pairs = list(zip(self.scalars, self.floors, strict=True))
        ranges = [(floor if scalar.is_value else 0.0, math.inf) for scalar, floor in pairs]
        ticket = count()
        queue = [
            (sum(each.term.coefficient * floor for each, floor in pairs), next(ticket), ranges)
        ]
        while queue and queue[0][0] < self.value * (1 - EXACT):
            if time.monotonic() > self.deadline:
                return queue[0][0]
            inherited, _, ranges = heapq.heappop(queue)
            bound, parts = self._explore(ranges)
            for part in parts:
                heapq.heappush(queue, (max(bound, inherited), next(ticket), part))
        return min(queue[0][0], self.value) if queue else self.value

    def _alone(self, scalar: Scalar) -> float:
        """A floor under one principle. A good mix is near every floor, so ranges start narrow."""
        search = Search(self.region, [scalar], self.x, self.deadline)
        bound = search.run()
        self._offer(search.x)
        return bound * (1 - 1e-13) / scalar.term.coefficient

    def _explore(self, ranges: list[Range]) -> tuple[float, list[list[Range]]]:
        """The bound over these ranges, and what is left of them to search."""
        # A term is at least its scalar, so none can exceed what the others leave of the best found.
        prices = [term.coefficient for term in self.terms]
        lows = [max(low, floor) for (low, _), floor in zip(ranges, self.floors, strict=True)]
        spare = self.value - sum(a * low for a, low in zip(prices, lows, strict=True))
        if spare <= 0:
            return math.inf, []
        tops = (low + spare / a for a, low in zip(prices, lows, strict=True))
        ranges = [(low, min(high, top)) for (low, high), top in zip(ranges, tops, strict=True)]
        before, bound, lowest = self.value, math.inf, None
        options = (scalar.planes(*ends) for scalar, ends in zip(self.scalars, ranges, strict=True))
        for planes in product(*options):
            x, least = self._lowest(self._sum(planes))
            if time.monotonic() > self.deadline or (x is None and least < math.inf):
                return -math.inf, [ranges]
            if x is not None and least < bound:
                bound, lowest = least, (x, planes)
        if lowest is None or bound >= self.value * (1 - EXACT):
            return bound, []
        return bound, [ranges] if self.value < before else self._split(ranges, *lowest)

    def _lowest(self, plane: Plane) -> Assignment:
        """The lowest order on the plane, or none if the plane can hide no better one.

        The constraints come in last, because they turn an assignment into an integer programme.
        """
        x, least = assign(plane.cost, replace(self.region, limits=None), self.deadline)
        if x is None or plane.constant + least >= self.value * (1 - EXACT):
            return Assignment(None, math.inf)
        if allowed := self.region.meets_limits(x):
            self._offer(x)
        if self._exhaust(plane):
            return Assignment(None, math.inf)
        if not allowed:
            x, least = assign(plane.cost, self.region, self.deadline)
            if x is not None:
                self._offer(x)
        return Assignment(x, plane.constant + least)

    def _offer(self, x: Floats) -> None:
        if (value := objective(self.terms, x)) < self.value:
            self.x, self.value = x, value

    def _exhaust(self, plane: Plane) -> bool:
        """Try every order that lies under the best found on this plane. False if too many do.

        Splitting alone would have to narrow every scalar to nothing around each good order,
        which takes time exponential in the number of principles.
        """
        ceiling, region = self.value * (1 - EXACT), self.region
        if len(self.x) > orders.MOST_PLACES:
            return False
        most = BATCH // sum(scalar.width for scalar in self.scalars)
        listed = most if region.limits is None else MOST_TO_SIFT
        cost = within_box(plane.cost, region)
        places = orders.cheaper_than(cost, ceiling - plane.constant, listed)
        if places is None:
            return False
        if region.limits is not None:
            excess = (places + 1) @ region.limits.matrix.T - region.limits.bound
            places = places[(excess <= SLACK * region.span).all(axis=1)]
        if len(places) > most:
            return False
        if len(places):
            values = sum(each.term.coefficient * each.values(places) for each in self.scalars)
            self._offer(places[np.argmin(values)] + 1.0)
        return True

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

    def settle_ties(self, spread: Floats) -> None:
        """Among the orders that are as good at the same scalars, take the least spread."""
        planes = tuple(
            scalar.planes(scalar.of(self.x), scalar.of(self.x))[0] for scalar in self.scalars
        )
        nudge = 1e-8 * (self.value or 1.0) / spread.max()
        x = assign(self._sum(planes).cost + nudge * spread, self.region, self.deadline).x
        if x is not None and (value := objective(self.terms, x)) <= self.value * (1 + 1e-13):
            self.x, self.value = x, value


def solve(problem: Problem, terms: list[Term], canonical: bool) -> Solution:
    deadline = time.monotonic() + problem.time_limit
    region, spread = problem.region, _spread(problem)
    x = assign(spread, region, deadline).x
    if x is None:
        x = assign(np.zeros(spread.shape), region, time.monotonic() + FIRST_SECONDS).x
    if x is None:
        raise SolveError("no strict order that meets the constraints was found in time")
    search = Search(region, [_scalar(term) for term in terms], x, deadline)
    bound = search.run()
    cut_short = bound < search.value * (1 - EXACT)
    if canonical and not cut_short:
        search.settle_ties(spread)
    return Solution(search.x, search.value, bound, "assignment", cut_short=cut_short)

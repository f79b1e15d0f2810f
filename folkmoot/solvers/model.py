"""The tally as a CVXPY model, scaled so that every number in it is near 1."""

from typing import Any

import cvxpy as cp
import numpy as np

from folkmoot.arrays import Floats
from folkmoot.principles.base import Term
from folkmoot.problem import Problem
from folkmoot.solvers.solution import Prices


class Model:
    """Each term has its own residuals r ≥ w · (x − high), r ≥ w · (low − x) and r ≥ 0.

    The variable is z = (x − origin) / span. Residuals and the objective are in units of their
    size at the origin: a plain first guess, or the point `near` which to refine.
    """

    def __init__(self, problem: Problem, terms: list[Term], near: Floats | None = None) -> None:
        self._problem = problem
        region = problem.region
        self._refining = near is not None
        self._origin = region.nearest(*problem.centre) if near is None else near
        self._z = cp.Variable(len(self._origin))
        self.x = self._origin + region.span * self._z
        self.constraints = [
            self._z >= (region.low - self._origin) / region.span,
            self._z <= (region.high - self._origin) / region.span,
        ]
        sizes = [term.norm(self._origin) or region.span for term in terms]
        self.unit = sum(term.coefficient * size for term, size in zip(terms, sizes, strict=True))
        self._links: list[tuple[Any, Any, float]] = []
        self.objective = sum(map(self._add, terms, sizes))

    def _add(self, term: Term, size: float) -> Any:
        rows = term.rows
        scaled_size = term.principle.value(rows, np.ones(len(rows.cell)))
        unit = size / scaled_size
        r, weight, at = cp.Variable(len(rows.cell)), rows.weight / unit, self.x[rows.cell]
        above = r >= cp.multiply(weight, at - rows.high)
        below = r >= cp.multiply(weight, rows.low - at)
        if self._refining:
            value, needs = term.principle.model_near(rows, r, scaled_size)
        else:
            value, needs = term.principle.model(rows, r)
        self.constraints += [above, below, *needs]
        if (wide := np.flatnonzero(rows.low < rows.high)).size:
            self.constraints.append(r[wide] >= 0)
        self._links.append((above, below, self.unit / unit))
        return term.coefficient * unit / self.unit * value

    def spread(self) -> Any:
        """The tie-break, Σ mass · (x − target)², with the heaviest cell's mass as 1."""
        target, mass = self._problem.centre
        offset = (target - self._origin) / self._problem.region.span
        return cp.sum_squares(cp.multiply(np.sqrt(mass / mass.max()), self._z - offset))

    def point(self) -> Floats:
        """The solver's x, put back inside F where its tolerance left it just outside."""
        return self._problem.region.nearest(self.x.value, np.ones(len(self._origin)))

    def prices(self) -> list[Prices]:
        return [
            Prices(np.ravel(above.dual_value) * scale, np.ravel(below.dual_value) * scale)
            for above, below, scale in self._links
        ]

"""Judgements as the solvers see them: one row for each distinct residual."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from folkmoot.arrays import Floats, Ints, run_starts


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i stands for `count[i]` residuals, each weight · distance(x[cell], [low, high]).

    Rows are sorted by (cell, low, high, weight), and `cells` is the length of x.
    """

    cells: int
    cell: Ints
    low: Floats
    high: Floats
    weight: Floats
    count: Floats

    def residuals(self, x: Floats) -> Floats:
        at = x[self.cell]
        return self.weight * np.maximum(np.maximum(self.low - at, at - self.high), 0.0)

    def cell_sum(self, values: Floats) -> Floats:
        """(rows,) → (cells,)."""
        return np.bincount(self.cell, values, self.cells).astype(np.float64, copy=False)

    def cell_max(self, values: Floats) -> Floats:
        """(rows,) → (cells,), with −∞ where a cell has no row."""
        largest = np.full(self.cells, -np.inf)
        largest[self.cell[self.cell_starts]] = np.maximum.reduceat(values, self.cell_starts)
        return largest

    @cached_property
    def total(self) -> float:
        """The number of residuals."""
        return float(self.count.sum())

    @cached_property
    def cell_starts(self) -> Ints:
        return run_starts(self.cell)

    @cached_property
    def interval_starts(self) -> Ints:
        """Where each run of rows begins that differ only in their weight."""
        return run_starts(self.cell, self.low, self.high)

    def by_interval(self, weight: Floats) -> "Rows":
        """One row for each of those runs, with the given weight and a count of 1."""
        first = self.interval_starts
        columns = self.cell[first], self.low[first], self.high[first]
        return Rows(self.cells, *columns, weight, np.ones(len(first)))

    def within(self, level: Floats | float) -> tuple[Floats, Floats]:
        """The interval of each cell on which no residual exceeds `level` (a scalar, or by row)."""
        reach = level / self.weight
        return self.cell_max(self.low - reach), -self.cell_max(-self.high - reach)

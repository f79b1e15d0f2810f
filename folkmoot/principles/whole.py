"""What the principles share that look at each participant's total disagreement D_i."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from folkmoot.arrays import Floats, run_lengths, run_starts
from folkmoot.principles.base import Principle
from folkmoot.rows import Rows

if TYPE_CHECKING:
    from folkmoot.problem import Problem


@dataclass(frozen=True, eq=False)
class BallotRows(Rows):
    """One row of weight 1 for each distinct judgement, and D = matrix @ r.

    Ballots share the rows, so a model has a residual for each judgement, not for each person.
    """

    matrix: Any  # sparse, (distinct ballots, rows): a ballot's weight where it made that judgement
    copies: Floats  # of each distinct ballot


class WholeBallot(Principle):
    whole = True

    def condense(self, problem: "Problem") -> BallotRows:
        from scipy.sparse import csr_array

        weight, judgements, copies = problem.tally.whole_ballots()
        owner, cell = np.nonzero(~np.isnan(judgements.low))
        low, high = (problem.kind.measure(ends[owner, cell]) for ends in judgements)
        order = np.lexsort((high, low, cell))
        owner, starts = owner[order], run_starts(cell[order], low[order], high[order])
        row = np.arange(len(starts)).repeat(run_lengths(starts, len(order)))
        matrix = csr_array((weight[owner] * problem.kind.multiplicity, (owner, row)))
        first, ones = order[starts], np.ones(len(starts))
        columns = cell[first], low[first], high[first], ones, ones
        return BallotRows(problem.kind.cells, *columns, matrix, copies)

    def size(self, rows: Rows) -> float:
        return float(ballot_rows(rows).matrix.sum(axis=1).max())


def ballot_rows(rows: Rows) -> BallotRows:
    return cast(BallotRows, rows)

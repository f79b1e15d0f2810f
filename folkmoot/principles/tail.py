"""tail-N: the mean of the largest N% of residuals."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from folkmoot.arrays import Floats
from folkmoot.errors import InputError
from folkmoot.principles.base import Principle, decimal, spell
from folkmoot.rows import Rows

if TYPE_CHECKING:
    from folkmoot.problem import Problem


class Tail(Principle):
    spellings = "tail-N for a percentage N"

    def __init__(self, percent: float) -> None:
        self.percent = self.rank = percent
        self.name = f"tail-{spell(percent)}"
        self.title = f"Protect the {spell(percent)}% furthest away"
        self.sentence = (
            f"Keeps the largest {spell(percent)}% of disagreements small on average, so that "
            "minorities count but no single voice decides."
        )

    @classmethod
    def parse(cls, spelling: str) -> Self | None:
        percent = decimal(spelling[5:]) if spelling.startswith("tail-") else None
        if percent is not None and not 0 < percent <= 100:
            raise InputError(f"a tail is a percentage above 0 and at most 100, not {spelling[5:]}")
        return None if percent is None else cls(percent)

    def tail_size(self, rows: Rows) -> float:
        """Less than one residual is the largest alone."""
        return max(rows.total * self.percent / 100, 1.0)

    def condense(self, problem: "Problem") -> Rows:
        return problem.rows

    def value(self, rows: Rows, r: Floats) -> float:
        """Largest first, with the residual on the boundary counted fractionally."""
        size, order = self.tail_size(rows), r.argsort()[::-1]
        count = rows.count[order]
        room = np.maximum(size - (count.cumsum() - count), 0.0)
        return float(np.minimum(count, room) @ r[order]) / size

    def admissible(self, rows: Rows, y: Floats, shares: Floats | None) -> Floats:
        """y ≤ count / size, and Σ y ≤ 1."""
        y = np.minimum(y, rows.count / self.tail_size(rows))
        return y / max(1.0, float(y.sum()))

    def model(self, rows: Rows, r: Any) -> tuple[Any, list[Any]]:
        """min over t of t + Σ count · (r − t)₊ / size."""
        import cvxpy as cp

        level, excess = cp.Variable(), cp.Variable(r.size)
        value = level + (rows.count / self.tail_size(rows)) @ excess
        return value, [excess >= r - level, excess >= 0, level >= 0]

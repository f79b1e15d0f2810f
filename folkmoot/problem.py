"""The problem: a tally under a session's settings, ready to be solved."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from folkmoot import kinds, principles
from folkmoot.arrays import Bools, Floats
from folkmoot.documents import Settings
from folkmoot.kinds.base import Kind
from folkmoot.principles.base import Term
from folkmoot.region import Region
from folkmoot.rows import Rows
from folkmoot.tally import Tally


def check(settings: Settings) -> None:
    """Raise `InputError` for settings under which no ballots could be solved."""
    kinds.of(settings)


@dataclass(frozen=True, eq=False)
class Problem:
    settings: Settings
    tally: Tally
    kind: Kind
    _condensed: dict[str, Rows] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, settings: Settings, tally: Tally) -> "Problem":
        return cls(settings, tally, kinds.of(settings))

    @cached_property
    def lambdas(self) -> dict[str, float]:
        """λ of each principle in effect. None is where there are no ballots.

        Where participants choose, λ is the supporters' Σ weight · count, scaled to average 1.
        """
        if not self.tally.ballots:
            return {}
        offered = self.settings.principles
        if self.settings.principles_from == "participants":
            votes = self.tally.support.items()
            sums = {
                name: math.fsum(weight * n for (chosen, weight), n in votes if chosen == name)
                for name in offered
            }
            if backed := [backing for backing in sums.values() if backing]:
                mean = math.fsum(backed) / len(backed)
                offered = {name: backing / mean for name, backing in sums.items()}
        return {name: offered[name] for name in principles.in_order(offered) if offered[name] > 0}

    @cached_property
    def rows(self) -> Rows:
        tally, kind = self.tally, self.kind
        ends = kind.measure(tally.low), kind.measure(tally.high)
        count = tally.count.astype(np.float64) * kind.multiplicity
        return Rows(kind.cells, tally.cell, *ends, tally.weight, count)

    @cached_property
    def region(self) -> Region:
        low, high = self.kind.box
        return Region(np.full(self.kind.cells, low), np.full(self.kind.cells, high), high - low)

    @cached_property
    def judged(self) -> Bools:
        judged = np.zeros(self.kind.cells, dtype=bool)
        judged[self.tally.cell] = True
        return judged

    @cached_property
    def centre(self) -> tuple[Floats, Floats]:
        """(target, mass) by cell, such that the tie-break is to minimise Σ mass · (x − target)².

        That differs from Σ count · w² · (x − midpoint)² by a constant. Unjudged cells have no mass.
        """
        rows = self.rows
        masses = rows.count * rows.weight**2
        mass = rows.cell_sum(masses)
        # Measured from one of the cell's own judgements, a unanimous cell comes back to the bit.
        middle = (rows.low + rows.high) / 2
        origin = np.where(self.judged, rows.cell_max(middle), sum(self.kind.box) / 2)
        moment = rows.cell_sum(masses * (middle - origin[rows.cell]))
        return origin + moment / np.where(self.judged, mass, 1.0), mass

    def term(self, name: str, coefficient: float = 1.0) -> Term:
        principle = principles.named(name)
        if name not in self._condensed:
            self._condensed[name] = principle.condense(self)
        return Term(principle, self._condensed[name], coefficient)

"""The method as the paper writes it, one residual for each ballot and cell.

It shares no code with the library, so that the two can be held against each other.
"""

import math

import cvxpy as cp
import numpy as np


def pairwise_judgements(document, ballot):
    names = document["alternatives"]
    typed = {(names.index(a), names.index(b)): v for a, b, v in ballot.get("comparisons", [])}
    for j, row in enumerate(ballot.get("matrix", [])):
        typed |= {(j, k): v for k, v in enumerate(row) if v is not None and j != k}
    full = {(k, j): 1 / v for (j, k), v in typed.items()} | typed
    for (j, k), value in full.items():
        if document.get("scale") == "log":
            value = (math.log(value) - math.log(full[k, j])) / 2
        yield j * len(names) + k, value, value


class Stacked:
    def __init__(self, document):
        self.document = document
        self.size = len(document["alternatives"])
        self.log = document.get("scale") == "log"
        copies = [b for b in document["ballots"] for _ in range(b.get("count", 1))]
        rows = [
            (owner, ballot.get("weight", 1), *judgement)
            for owner, ballot in enumerate(copies)
            for judgement in pairwise_judgements(document, ballot)
        ]
        self.owner, self.weight, self.cell, self.low, self.high = map(
            np.array, zip(*rows, strict=True)
        )
        self.x = cp.Variable(self.size**2)
        low, high = document.get("bounds", (1 / 9, 9))
        self.bounds = (math.log(low), math.log(high)) if self.log else (low, high)
        self.feasible = [self.x >= self.bounds[0], self.x <= self.bounds[1]]
        if self.log:
            self.feasible.append(
                self.x == -self.x[np.arange(self.size**2).reshape(self.size, -1).T.ravel()]
            )

    def residuals(self, x):
        at = x[self.cell]
        return cp.multiply(self.weight, cp.maximum(self.low - at, at - self.high, 0))

    def norm(self, name, x):
        r = self.residuals(x)
        return cp.max(r) if name == "inf" else cp.pnorm(r, float(name))

    def objective(self, coefficients, x):
        return sum(a * self.norm(name, x) for name, a in coefficients.items())

    def minimum(self, coefficients):
        problem = cp.Problem(cp.Minimize(self.objective(coefficients, self.x)), self.feasible)
        problem.solve(solver="CLARABEL")
        return problem.value

    def coefficients(self):
        """λ / η, or λ alone."""
        reweight = self.document.get("reweight", True)
        return {
            name: weight / (self.minimum({name: 1}) if reweight else 1)
            for name, weight in self.document["principles"].items()
        }

    def point(self, result):
        """A result's consensus as this model's x, with unjudged cells at mid-scale."""
        x = np.array(result.consensus, dtype=float).ravel()
        return np.nan_to_num(np.log(x) if self.log else x, nan=sum(self.bounds) / 2)

    def spread(self, x):
        return cp.sum_squares(cp.multiply(self.weight, x[self.cell] - (self.low + self.high) / 2))

"""The lowest point under a few tangent planes, in a box: Kelley's cutting-plane model.

It is a linear programme with one row for each scalar, solved in its dual form:

    maximise Σ π · (height − slope · point) + α · low − β · high
    over π, α, β ≥ 0,  with  Σ π = 1  and  Σ π · slope = α − β

A new plane is a new column, so the simplex method carries on from its last basis.
"""

import numpy as np

from folkmoot.arrays import Floats

NOISE = 4e-16  # heights are near 1


class Planes:
    def __init__(self, low: Floats, high: Floats, capacity: int) -> None:
        size = self._size = len(low)
        self._columns = np.zeros((2 * size + capacity, size + 1))
        self._columns[: 2 * size, 1:] = np.vstack([-np.eye(size), np.eye(size)])
        self._costs = np.concatenate([low, -high, np.zeros(capacity)])
        self._used = 2 * size
        self._basis = np.arange(size + 1)
        self._sides = np.zeros((size + 1, 2))  # Σ π = 1, and the column that enters
        self._sides[0, 0] = 1.0

    def add(self, point: Floats, height: float, slope: Floats) -> None:
        size, index = self._size, self._used
        self._columns[index, 0], self._columns[index, 1:] = 1.0, slope
        self._costs[index] = height - slope @ point
        if index == 2 * size:
            self._basis[:] = [*(np.arange(size) + size * (slope < 0)), index]
        self._used += 1

    def lowest(self) -> tuple[float, Floats, dict[int, float]]:
        """The least height, where it is taken, and π for each plane that holds it up."""
        columns, costs = self._columns[: self._used], self._costs[: self._used]
        for _ in range(10 * len(self._basis)):
            prices = np.linalg.solve(columns[self._basis], costs[self._basis])
            gains = costs - columns @ prices
            gains[self._basis] = 0.0
            entering = int(gains.argmax())
            if gains[entering] <= NOISE or not self._pivot(entering):
                break
        weights = np.linalg.solve(columns[self._basis].T, self._sides[:, 0]).tolist()
        held = zip((self._basis - 2 * self._size).tolist(), weights, strict=True)
        return float(prices[0]), -prices[1:], {i: w for i, w in held if i >= 0 and w > 0}

    def _pivot(self, entering: int) -> bool:
        """Bring a column into the basis, in place of the one whose weight runs out first."""
        self._sides[:, 1] = self._columns[entering]
        weights, rates = np.linalg.solve(self._columns[self._basis].T, self._sides).T.tolist()
        least = 1e-12 * max(map(abs, rates))
        steps = [
            (max(weight, 0.0) / rate, -rate, place)
            for place, (weight, rate) in enumerate(zip(weights, rates, strict=True))
            if rate > least
        ]
        if steps:
            self._basis[min(steps)[2]] = entering
        return bool(steps)

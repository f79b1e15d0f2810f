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
        self._columns[:size, 1:] = -np.eye(size)
        self._columns[size : 2 * size] = -self._columns[:size]
        self._costs = np.concatenate([low, -high, np.zeros(capacity)])
        self._used = 2 * size
        self._sides = np.zeros((size + 1, 2))  # Σ π = 1, and the column that enters
        self._sides[0, 0] = 1.0

    def add(self, point: Floats, height: float, slope: Floats) -> None:
        size, index = self._size, self._used
        self._columns[index, 0], self._columns[index, 1:] = 1.0, slope
        self._costs[index] = height - slope @ point
        self._used += 1
        if index == 2 * size:
            self._basis = np.append(np.arange(size) + size * (slope < 0), index)
            self._weights = [*np.abs(slope).tolist(), 1.0]
            self._price()

    def lowest(self) -> tuple[float, Floats, dict[int, float]]:
        """The least height, where it is taken, and π for each plane that holds it up."""
        columns, costs = self._columns[: self._used], self._costs[: self._used]
        for _ in range(10 * len(self._basis)):
            gains = costs - columns @ self._prices
            gains[self._basis] = 0.0
            entering = int(gains.argmax())
            if gains[entering] <= NOISE or not self._pivot(entering):
                break
        held = zip((self._basis - 2 * self._size).tolist(), self._weights, strict=True)
        weights = {plane: weight for plane, weight in held if plane >= 0 and weight > 0}
        return float(self._prices[0]), -self._prices[1:], weights

    def _price(self) -> None:
        """The multipliers of the basis, which are (height, −point) of its vertex."""
        self._prices = np.linalg.solve(self._columns[self._basis], self._costs[self._basis])

    def _pivot(self, entering: int) -> bool:
        """Bring a column into the basis, in place of the one whose weight runs out first."""
        self._sides[:, 1] = self._columns[entering]
        solved = np.linalg.solve(self._columns[self._basis].T, self._sides).tolist()
        least = 1e-12 * max(abs(rate) for _, rate in solved)
        steps = [
            (max(weight, 0.0) / rate, -rate, place)
            for place, (weight, rate) in enumerate(solved)
            if rate > least
        ]
        if not steps:
            return False
        step, _, leaving = min(steps)
        self._weights = [weight - step * rate for weight, rate in solved]
        self._basis[leaving], self._weights[leaving] = entering, step
        self._price()
        return True

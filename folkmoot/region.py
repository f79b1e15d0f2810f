"""The feasible set F of the consensus."""

from dataclasses import dataclass, replace

import numpy as np

from folkmoot.arrays import Floats


@dataclass(frozen=True, eq=False)
class Region:
    """low ≤ x ≤ high, cell by cell."""

    low: Floats
    high: Floats
    span: float  # the length of the scale, against which tolerances are set

    def narrowed(self, low: Floats, high: Floats) -> "Region":
        """The part of F within [low, high], or F's nearest edge where the two do not meet."""
        low = np.clip(low, self.low, self.high)
        return replace(self, low=low, high=np.clip(high, low, self.high))

    def least(self, slope: Floats) -> float:
        """min over F of slope · x."""
        return float(slope @ np.where(slope > 0, self.low, self.high))

    def nearest(self, target: Floats, mass: Floats) -> Floats:
        """argmin over F of Σ mass · (x − target)²."""
        return np.clip(target, self.low, self.high)

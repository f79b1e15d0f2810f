"""Ratings on a stated scale. Approval is a rating from 0 to 1."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from folkmoot.arrays import Floats
from folkmoot.errors import InputError
from folkmoot.kinds.base import first_places
from folkmoot.kinds.direct import WIDEST, Scored

if TYPE_CHECKING:
    from folkmoot.documents import Settings


class Rating(Scored):
    """F is the scale. An alternative that a ballot leaves out is not judged."""

    options = ("bounds",)

    def __init__(self, settings: "Settings") -> None:
        super().__init__(settings)
        if settings.bounds is None:
            raise InputError.at(("bounds",), "a rating must state its scale, as in [0, 10]")
        self.box = low, high = settings.bounds
        if not -WIDEST <= low < high <= WIDEST:
            raise InputError.at(("bounds",), f"needs low < high, both within ±{WIDEST:g}")
        if high - low < 1e-6 * max(abs(low), abs(high), 1e-6):
            raise InputError.at(("bounds",), "low and high are too close to tell scores apart")
        self.reading = self.box

    def _faults(self, values: Floats) -> Iterator[tuple[int, int | None, str]]:
        low, high = self.box
        for index, cell in first_places((values < low) | (values > high)):
            yield (
                index,
                cell,
                f"{values[index, cell]:g} is outside the scale from {low:g} to {high:g}",
            )
        for empty in np.flatnonzero(np.isnan(values).all(axis=1)):
            yield int(empty), None, "the ballot is empty: it rates nothing"

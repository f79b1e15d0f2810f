"""Listing every strict order that costs less than a ceiling, where there are few."""

from functools import cache

import numpy as np

from folkmoot.arrays import Floats, Ints

MOST_PLACES = 14  # the table below has an entry for each set of places


@cache
def _sets_by_size(size: int) -> list[Ints]:
    """The sets of 0, 1, … size − 1 places, each as the bits of an integer."""
    members = np.array([taken.bit_count() for taken in range(1 << size)])
    return [np.flatnonzero(members == count) for count in range(size)]


def cheaper_than(cost: Floats, ceiling: float, most: int) -> Ints | None:
    """The permutations with Σ cost[cell, place] < ceiling, as (found, cells) places from 0.

    None if there are more than `most`. Cells take their places in turn, and `rest[taken]` is the
    least that the remaining cells can cost, so no beginning is kept that leads nowhere.
    """
    size = len(cost)
    bits = 1 << np.arange(size)
    rest = np.full(1 << size, np.inf)
    rest[-1] = 0.0
    for row, sets in zip(cost[::-1], _sets_by_size(size)[::-1], strict=True):
        # A place that is already taken leads back to the same set, whose entry is still ∞.
        rest[sets] = (row[:, None] + rest[sets | bits[:, None]]).min(axis=0)
    places, taken, spent = np.empty((1, 0), dtype=np.int64), np.zeros(1, np.int64), np.zeros(1)
    for row in cost:
        least = spent[:, None] + row + rest[taken[:, None] | bits]
        kept, place = np.nonzero((least < ceiling) & (taken[:, None] & bits == 0))
        if len(kept) > most:
            return None
        places = np.column_stack([places[kept], place])
        taken, spent = taken[kept] | bits[place], spent[kept] + row[place]
    return places

"""The leximin point: least largest residual, then least second largest, and so on."""

import numpy as np

from folkmoot.arrays import Floats
from folkmoot.region import Region
from folkmoot.rows import Rows


def own_levels(rows: Rows) -> Floats:
    """The least that each cell's largest residual can be, were the cell free. (cells,)

    At level t a cell is confined to [max(low − t/w), min(high + t/w)]. The overlap of those ends
    is convex and piecewise linear in t, so Newton's method from 0 ends exactly where they meet.
    """
    level = np.zeros(rows.cells)
    give = 1 / rows.weight
    while True:
        reach = level[rows.cell] * give
        lows, highs = rows.low - reach, -rows.high - reach
        low, high = rows.cell_max(lows), rows.cell_max(highs)
        rate = rows.cell_max(np.where(lows == low[rows.cell], give, 0.0))
        rate += rows.cell_max(np.where(highs == high[rows.cell], give, 0.0))
        raised = level + np.divide(low + high, rate, out=np.zeros(rows.cells), where=low + high > 0)
        if (raised == level).all():
            return level
        level = raised


def leximin_set(rows: Rows, region: Region) -> Region:
    """The leximin points of F: a single value in each cell, unless all its residuals can be 0."""
    return region.narrowed(*rows.within(own_levels(rows)[rows.cell]))

"""Finds the few scalars through which the cells are coupled.

The least objective over x is a convex function of them, and each response gives a tangent plane.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from folkmoot.arrays import Floats
from folkmoot.solvers.structured.master import Planes
from folkmoot.solvers.structured.parts import Part, Power, Response

STEPS_EACH = 80  # for each scalar, and as many again


class Trial(NamedTuple):
    scalars: list[float]
    response: Response
    value: float


class Found(NamedTuple):
    best: Trial
    # Weights under which the trials' slopes cancel, so that their prices prove the optimum.
    proof: list[tuple[float, Trial]]


def search(
    parts: Sequence[Part],
    respond: Callable[[list[float]], tuple[Response, float]],
    ranges: Sequence[tuple[float, float]],
    start: Sequence[float],
    tolerance: float,
) -> Found:
    """Minimise over the scalars. `respond` gives the best x, and any cost beyond the parts'."""
    moving = [index for index, part in enumerate(parts) if part.moves]
    smooth = np.array([isinstance(parts[index], Power) for index in moving])
    low, high = np.array(ranges)[moving].T
    scalars, trials, hints = list(start), list[Trial](), []
    steps = STEPS_EACH * (len(moving) + 1)
    rule, gap, idle = 0, np.inf, 0
    for step in range(steps):
        response, further = respond(scalars)
        tangents = [part.tangent(s, response) for part, s in zip(parts, scalars, strict=True)]
        trial = Trial(scalars, response, further + sum(each.value for each in tangents))
        if step == 0:
            # The planes measure heights, and each a · scalar, in units of this first value.
            unit, best = trial.value, trial
            scale = np.array([parts[index].term.coefficient for index in moving]) / unit
            planes = Planes(low * scale, high * scale, steps)
        best = trial if trial.value <= best.value else best
        trials.append(trial)
        hints.append(np.array([tangents[index].hint for index in moving]))
        slope = np.array([tangents[index].slope for index in moving])
        planes.add(scale * [scalars[index] for index in moving], trial.value / unit, slope)
        floor, vertex, weights = planes.lowest()
        gap, before = 1 - floor * unit / best.value, gap
        idle = idle + 1 if gap >= before else 0
        if gap <= tolerance or idle > 6 + 6 * len(moving):
            break
        rule += gap > before / 4
        centre = sum(weight * hints[index] for index, weight in weights.items())
        point = _next_point(rule, vertex / scale, centre, smooth)
        scalars = list(scalars)
        for index, value in zip(moving, np.clip(point, low, high).tolist(), strict=True):
            scalars[index] = value
    return Found(best, [(weight, trials[index]) for index, weight in weights.items()])


def _next_point(rule: int, vertex: Floats, centre: Floats, smooth: np.ndarray) -> Floats:
    """Where to look next. A rule is kept for as long as it closes the gap quickly.

    The lowest vertex of the planes lands exactly on a kink, and is sure to converge in the end.
    The weighted centre of the trials is the secant method, which is exact on a parabola.
    """
    return (np.where(smooth, centre, vertex), centre, vertex)[rule % 3]

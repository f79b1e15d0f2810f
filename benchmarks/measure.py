"""Timing two things side by side, and printing the ratios as a table."""

import time
from typing import NamedTuple


class Timing(NamedTuple):
    seconds: float
    outcome: object

    def __str__(self):
        return f"{self.seconds:.3g} s" if self.seconds >= 1 else f"{self.seconds * 1e3:.3g} ms"


def side_by_side(*works, rounds, repeats=None):
    """The median time of each work. They take turns, so that a busy spell slows them alike.

    `repeats` says how often each is done in a turn, if not once.
    """
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, own, turn in zip(works, times, repeats or [1] * len(works), strict=True):
            for _ in range(turn):
                start = time.perf_counter()
                outcome = work()
                own.append(Timing(time.perf_counter() - start, outcome))
    return [sorted(own, key=lambda timing: timing.seconds)[len(own) // 2] for own in times]


class Table:
    """Prints Markdown, a row at a time."""

    def __init__(self):
        print("| Case | Target | Measured | From |\n|---|---|---|---|", flush=True)

    def row(self, case, target, measured, met, detail):
        print(
            f"| {case} | {target} | {measured}{'' if met else ' (short)'} | {detail} |", flush=True
        )

    def at_least(self, case, target, ratio, detail):
        self.row(case, f"{target:,}×", _times(ratio), ratio >= target, detail)

    def at_most(self, case, target, ratio, detail):
        self.row(case, f"at most {target:,}×", _times(ratio), ratio <= target, detail)


def _times(ratio):
    return f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"

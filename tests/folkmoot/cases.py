"""Seeded sessions, and the paper's own."""

import json
import random
from importlib.resources import files
from itertools import combinations
from pathlib import Path

import numpy as np

LYCKSELE = json.loads((files("folkmoot") / "data/lycksele.json").read_text())
EXPECTED = json.loads((Path(__file__).parents[1] / "data/lycksele.expected.json").read_text())
SAATY = [1 / 9, 1 / 7, 0.2, 1 / 3, 0.5, 1, 2, 3, 5, 7, 9]


def cells(consensus):
    return np.array(consensus, dtype=float)


def pairwise_ballot(rng, names):
    pairs = list(combinations(names, 2))
    said = [[*rng.sample(pair, 2), rng.choice(SAATY)] for pair in pairs]
    said = rng.sample(said, rng.choice([len(said), rng.randint(1, len(said))]))
    if rng.random() < 0.5:
        return {"comparisons": said}
    matrix = [[1 if j == k else None for k in names] for j in names]
    for first, second, value in said:
        j, k = names.index(first), names.index(second)
        matrix[j][k], matrix[k][j] = value, round(1 / value, 2)
    return {"matrix": matrix}


def session(seed, menu=("1", "1.5", "2", "3", "inf")):
    rng = random.Random(seed)
    names = list("ABCDE"[: rng.randint(3, 5)])
    ballots = [
        pairwise_ballot(rng, names)
        | {"weight": rng.choice([1, 1, 0.5, 3]), "count": rng.choice([1, 1, 2, 3])}
        for _ in range(rng.randint(4, 8))
    ]
    chosen = rng.sample(menu, rng.randint(1, min(3, len(menu))))
    return {
        "kind": "pairwise",
        "alternatives": names,
        "scale": rng.choice(["linear", "log"]),
        "principles": {name: rng.choice([1, 1, 0.3, 4]) for name in chosen},
        "reweight": rng.random() < 0.7,
        "ballots": ballots,
    }


def pair(*values, **settings):
    """Two alternatives, and one ballot for each value or (value, further fields)."""
    entries = [each if isinstance(each, tuple) else (each, {}) for each in values]
    ballots = [{"comparisons": [["A", "B", value]], **more} for value, more in entries]
    return {"kind": "pairwise", "alternatives": ["A", "B"], "ballots": ballots, **settings}

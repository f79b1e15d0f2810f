"""Seeded electorates: people who share a rough view of the alternatives, and stray from it."""

import numpy as np

SAATY = np.array([*(1 / np.arange(9, 1, -1)), *range(1, 10)])


def names(size):
    return [f"option {number}" for number in range(1, size + 1)]


def pairwise(ballots, size=10, seed=0):
    """(ballots, size, size) reciprocal matrices on Saaty's 17 points."""
    rng = np.random.default_rng(seed)
    rows, columns = np.triu_indices(size, 1)
    merit = np.random.default_rng(size).normal(0, 2, size)
    matrices = np.ones((ballots, size, size))
    for start in range(0, ballots, 10_000):
        chunk = matrices[start : start + 10_000]
        said = rng.normal(merit[rows] - merit[columns], 3, (len(chunk), len(rows)))
        step = np.clip(said.round(), -8, 8).astype(int)
        chunk[:, rows, columns], chunk[:, columns, rows] = SAATY[8 + step], SAATY[8 - step]
    return matrices


def top_k(ballots, size=9, seed=0):
    """(ballots, size) places, of which each voter gives the first k."""
    rng = np.random.default_rng(seed)
    liking = rng.normal(0, 1, size) + rng.gumbel(size=(ballots, size))
    places = (-liking).argsort(axis=1).argsort(axis=1) + 1.0
    return np.where(places <= rng.integers(1, size + 1, (ballots, 1)), places, np.nan)


def approval(ballots, size=150, seed=0):
    """(ballots, size) approvals of projects, a few of which are popular."""
    rng = np.random.default_rng(seed)
    return rng.random((ballots, size)) < rng.beta(1, 4, size)

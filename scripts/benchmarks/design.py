"""Hagar and Stevens' example in vectorised NumPy, tuned: one binomial a metric, good anchors.

Prints the milliseconds that Algorithm 2 takes at 30,000 repetitions, and one bootstrap replicate.
"""

import json
import time
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

RATES = np.array([0.489, 0.230, 0.156, 0.047, 0.032])
PARENTS = [None, 0, 0, 0, 3]
REPS = 1000
ANCHORS = (12_000, 15_000)
# Whether each metric moves, as (scenario, 1, metric): every choice but all and none.
MOVES = (np.arange(1, 31)[:, None, None] >> np.arange(5) & 1).astype(bool)


def conversions(users: int, rates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    counts = np.empty((30, REPS, 5), dtype=np.int64)
    rates = np.broadcast_to(rates, counts.shape)
    for metric, parent in enumerate(PARENTS):
        pool, pool_rate = (
            (users, 1) if parent is None else (counts[..., parent], rates[..., parent])
        )
        counts[..., metric] = rng.binomial(pool, rates[..., metric] / pool_rate)
    return counts


def logits(users: int, rng: np.random.Generator) -> np.ndarray:
    control = conversions(users, RATES, rng) + 1
    treatment = conversions(users, RATES * (1 + 0.1 * MOVES), rng) + 1
    z = np.log(treatment / control) / np.sqrt(1 / control + 1 / treatment - 2 / (users + 2))
    return log_ndtr(z) - log_ndtr(-z)


def bisect(is_enough: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(13):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def recommend(first: np.ndarray, second: np.ndarray) -> float:
    start = np.empty_like(first)
    np.put_along_axis(start, second.argsort(axis=1), np.sort(first, axis=1), axis=1)

    def has_power(users: float) -> bool:
        lines = start + (second - start) * (users - ANCHORS[0]) / (ANCHORS[1] - ANCHORS[0])

        def holds_fdr(cut: float) -> bool:
            wins = lines >= cut
            return bool(((wins & ~MOVES).sum(2) / wins.sum(2).clip(1)).mean() <= 0.05)

        caught = (lines >= bisect(holds_fdr, 0, 8)) & MOVES
        return bool((caught.sum(2) / MOVES.sum(2)).mean() >= 0.8)

    return bisect(has_power, 10_000, 18_000)


def main() -> None:
    rng = np.random.default_rng(1)
    began = time.perf_counter()
    samples = [logits(users, rng) for users in ANCHORS]
    users = recommend(*samples)
    recommended = time.perf_counter()
    picks = (rng.integers(REPS, size=(30, REPS, 1)) for _ in samples)
    recommend(
        *(np.take_along_axis(s, pick, axis=1) for s, pick in zip(samples, picks, strict=True))
    )
    times = {"recommendation": recommended - began, "replicate": time.perf_counter() - recommended}
    print(json.dumps({"users": users, **{name: 1e3 * took for name, took in times.items()}}))


if __name__ == "__main__":
    main()

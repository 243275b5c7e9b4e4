"""The baseline for the monitor's A/A tests: the same simulation in vectorised NumPy.

Takes the number of tests and of looks. Prints the median time and the false-alarm rates as JSON.
"""

import json
import statistics
import sys
import time

import numpy as np

RATE = 0.1
USERS_A_LOOK = 500
TAU = 1e-4
ALPHA = 0.05
RUNS = 5


def false_alarms(tests: int, looks: int, seed: int) -> dict[str, float]:
    users = USERS_A_LOOK * np.arange(1, looks + 1)
    conversions = np.random.default_rng(seed).binomial(USERS_A_LOOK, RATE, (2, tests, looks))
    rates = conversions.cumsum(axis=2) / users
    variance = (rates * (1 - rates)).sum(axis=0) / users
    z_squared = (rates[1] - rates[0]) ** 2 / variance
    ln_ratio = 0.5 * (z_squared * TAU / (variance + TAU) - np.log1p(TAU / variance))
    largest = np.sqrt(z_squared.max(axis=1))
    quantile = statistics.NormalDist().inv_cdf
    return {
        "peeking": float((largest >= quantile(1 - ALPHA / 2)).mean()),
        "post_hoc_power": float((largest >= quantile(1 - ALPHA / 2) + quantile(0.8)).mean()),
        "always_valid": float((ln_ratio.max(axis=1) >= -np.log(ALPHA)).mean()),
    }


def main() -> None:
    tests, looks = int(sys.argv[1]), int(sys.argv[2])
    times = []
    for seed in range(RUNS):
        start = time.perf_counter()
        rates = false_alarms(tests, looks, seed)
        times.append(1e3 * (time.perf_counter() - start))
    print(json.dumps({"ms": statistics.median(times), **rates}))


if __name__ == "__main__":
    main()

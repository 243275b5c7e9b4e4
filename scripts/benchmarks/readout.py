"""The baseline for dBH: the same exact integral in plain NumPy, on two-sided tests.

Takes a JSON list of z-vectors, whose correlations are Toeplitz 0.8. Prints the median time of a
call and each vector's number of discoveries. As in the authors' R package, a hypothesis is
integrated only if its q-value lies between α/m and 2α.
"""

import json
import statistics
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri
from scipy.stats import false_discovery_control

ALPHA, GAMMA, RHO, FAR = 0.2, 0.95, 0.8, 7.0

Floats = NDArray[np.float64]


def calibration(z: Floats, row: Floats, i: int, q: float) -> float:
    ranks = np.arange(1, len(z) + 1)
    own, estimate = (-ndtri(level * ranks / len(z) / 2) for level in (q + 1e-13, GAMMA * ALPHA))
    cuts = np.concatenate([own, estimate, -own, -estimate])
    knots = z[i] + (cuts[:, None] - z) / row
    knots = np.unique([*knots[(abs(knots) >= own[-1] - 1e-9) & (abs(knots) < FAR)], -FAR, FAR])
    moved = abs(z + ((knots[1:] + knots[:-1]) / 2 - z[i])[:, None] * row)
    ordered = -np.sort(-moved, axis=1)

    def run_bh(cuts: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        count = ((ordered >= cuts) * ranks).max(axis=1)
        return count, (count > 0) & (moved[:, i] >= cuts[count - 1])

    (_, is_rejected), (company, is_among) = run_bh(own), run_bh(estimate)
    return float(len(z) * np.sum(np.diff(ndtr(knots)) * is_rejected / (company + ~is_among)))


def discoveries(z: Floats) -> int:
    q = false_discovery_control(2 * ndtr(-abs(z)))
    places = np.arange(len(z))
    open_cases = places[(q > ALPHA / len(z)) & (q < 2 * ALPHA)]
    found = [calibration(z, RHO ** abs(places - i), i, q[i]) <= ALPHA for i in open_cases]
    return int(np.sum(q <= ALPHA / len(z))) + sum(found)


def main() -> None:
    times, counts = [], []
    for z in json.loads(sys.argv[1]):
        start = time.perf_counter()
        counts.append(discoveries(np.array(z)))
        times.append(1000 * (time.perf_counter() - start))
    print(json.dumps({"ms": statistics.median(times), "discoveries": counts}))


if __name__ == "__main__":
    main()

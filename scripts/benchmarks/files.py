"""Writes a CSV of sessions, and prints how long pandas takes to read it and add it up by user.

Usage: files.py PATH ROWS dated|undated
"""

import json
import statistics
import sys
import time

import numpy as np
import pandas as pd

SESSIONS_PER_USER = 5
REPEATS = 3


def write(path: str, rows: int, is_dated: bool) -> None:
    random = np.random.default_rng(1)
    users = random.integers(0, rows // SESSIONS_PER_USER, rows)
    columns = {
        "user_id": np.char.add("u", (users + 10_000_000).astype(str)),
        "date": (np.datetime64("2026-03-02") + random.integers(0, 28, rows)).astype(str),
        "device": random.choice(["mobile", "desktop", "tablet"], rows),
        "converted": (random.random(rows) < (users % 5) / 20).astype(int),
        "revenue": random.exponential(20, rows).round(2),
    }
    if not is_dated:
        del columns["date"]
    pd.DataFrame(columns).to_csv(path, index=False)


def read(path: str) -> tuple[float, float]:
    """Milliseconds, and the conversions per session."""
    start = time.perf_counter()
    totals = pd.read_csv(path).groupby("user_id", sort=False)["converted"].agg(["sum", "size"])
    elapsed = 1000 * (time.perf_counter() - start)
    return elapsed, float(totals["sum"].sum() / totals["size"].sum())


def main() -> None:
    path = sys.argv[1]
    write(path, int(sys.argv[2]), sys.argv[3] == "dated")
    runs = [read(path) for _ in range(REPEATS)]
    print(json.dumps({"ms": statistics.median(ms for ms, _ in runs), "baseline": runs[0][1]}))


if __name__ == "__main__":
    main()

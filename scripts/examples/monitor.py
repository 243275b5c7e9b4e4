"""Prints public/examples/monitor-daily.csv: a simulated test of three variants."""

import datetime

import numpy as np

DAYS = 21
USERS_A_DAY = 6_000
# Each variant's sign-up rate, order rate and minutes on the site.
VARIANTS = {
    "Control": (0.100, 0.030, 8.0),
    "Short form": (0.110, 0.031, 8.0),
    "Video": (0.102, 0.030, 7.6),
}


def main() -> None:
    random = np.random.default_rng(1)
    print("# Simulated by scripts/examples/monitor.py. Each row holds one day's own figures.")
    print("date,variant,visitors,Sign-ups,Orders,minutes_mean,minutes_sd")
    for day in range(DAYS):
        date = datetime.date(2026, 3, 2) + datetime.timedelta(days=day)
        traffic = USERS_A_DAY * (0.7 if date.weekday() >= 5 else 1.0) / len(VARIANTS)
        for name, (sign_ups, orders, minutes) in VARIANTS.items():
            users = int(random.poisson(traffic))
            counts = f"{random.binomial(users, sign_ups)},{random.binomial(users, orders)}"
            times = random.exponential(minutes, users)
            print(f"{date},{name},{users},{counts},{times.mean():.4f},{times.std(ddof=1):.4f}")


if __name__ == "__main__":
    main()

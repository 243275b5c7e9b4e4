"""Prints public/examples/size-sessions.csv: four simulated weeks of sessions by returning users."""

import datetime

import numpy as np

USERS = 5_500
DAYS = 28


def main() -> None:
    random = np.random.default_rng(1)
    visits = random.poisson(random.gamma(1.2, 2.0, USERS))
    rates = random.beta(1.6, 0.6, USERS)
    users = np.repeat(np.arange(USERS), visits)
    days = random.integers(0, DAYS, users.size)
    clicked = random.random(users.size) < rates[users]
    minutes = random.exponential(3 + 8 * rates[users])
    print("# Simulated by scripts/examples/size.py. Each row is one session.")
    print("user_id,date,clicked,minutes")
    for row in np.argsort(days, kind="stable"):
        date = datetime.date(2026, 3, 2) + datetime.timedelta(days=int(days[row]))
        print(f"u{users[row]},{date},{int(clicked[row])},{minutes[row]:.1f}")


if __name__ == "__main__":
    main()

"""Prints public/examples/arms-daily.csv: a simulated test of five headlines on two devices."""

import datetime

import numpy as np

DAYS = 14
# Each device's users a day for each variant, and its conversion rate under control.
DEVICES = {"Desktop": (450, 0.070), "Mobile": (750, 0.035)}
LIFTS = {"Control": 0.0, "Free delivery": 0.22, "Countdown": -0.12, "Reviews": 0.08, "Video": 0.0}


def main() -> None:
    random = np.random.default_rng(1)
    print("# Simulated by scripts/examples/arms.py. Each row holds one day's new users.")
    print("date,variant,device,users,conversions")
    for day in range(DAYS):
        date = datetime.date(2026, 3, 2) + datetime.timedelta(days=day)
        for name, lift in LIFTS.items():
            for device, (traffic, rate) in DEVICES.items():
                users = int(random.poisson(traffic))
                print(f"{date},{name},{device},{users},{random.binomial(users, rate * (1 + lift))}")


if __name__ == "__main__":
    main()

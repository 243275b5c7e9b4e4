"""Prints public/examples/readout-users.csv: a simulated test of a checkout, a row for each user.

The new checkout lifts carts, checkouts and orders, and loads more slowly. The seed was chosen to
show a discovery that only dBH makes, which most tests do not have.
"""

import numpy as np

USERS = 6_000
SEED = 83


def main() -> None:
    random = np.random.default_rng(SEED)
    print("# Simulated by scripts/examples/readout.py.")
    print("user_id,variant,Carts,Checkouts,Orders,Revenue,Pages,Load time,Revenue before")
    for user in range(1, USERS + 1):
        is_new = random.random() < 0.5
        keenness = random.gamma(4, 1 / 4)
        cart = random.random() < 0.25 * keenness * (1.06 if is_new else 1)
        checkout = cart and random.random() < (0.80 if is_new else 0.75)
        order = checkout and random.random() < 0.85
        revenue = order * keenness * random.lognormal(3.6, 0.35)
        pages = 1 + random.poisson(4 * keenness + 2 * cart)
        load_time = random.lognormal(0.33 if is_new else 0.29, 0.35)
        before = keenness**2 * random.lognormal(3, 0.3)
        variant = "New checkout" if is_new else "Control"
        funnel = f"{int(cart)},{int(checkout)},{int(order)}"
        print(f"{user},{variant},{funnel},{revenue:.4g},{pages},{load_time:.2f},{before:.0f}")


if __name__ == "__main__":
    main()

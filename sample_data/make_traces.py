"""Write the synthetic traffic.csv and calls.csv beside this file: python sample_data/make_traces.py"""

from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def traffic(random: np.random.Generator, slots: int = 10_000) -> np.ndarray:
    """Bytes in each slot on a link that many flows share. Flows come and go, and each sends at random."""
    flows, counts = 40, []
    for _ in range(slots):
        flows = random.binomial(flows, 0.9) + random.poisson(4)
        counts.append(flows)
    return random.gamma(counts, 30).round()


def calls(random: np.random.Generator, count: int = 3_000) -> np.ndarray:
    """Seconds that one agent spends on each call. Long calls come in runs."""
    seconds = [180.0, 180.0]
    for luck in random.lognormal(-0.18, 0.6, count):
        seconds.append((100 + 0.3 * seconds[-1] + 0.14 * seconds[-2]) * luck)
    return np.ceil(seconds[2:])


if __name__ == "__main__":
    for name, column, make in (("traffic.csv", "bytes", traffic), ("calls.csv", "seconds", calls)):
        np.savetxt(HERE / name, make(np.random.default_rng(1)), fmt="%d", header=column, comments="")

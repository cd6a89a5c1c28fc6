"""A synthetic store for the tests of fit, saved models and simulation."""

import numpy as np
import pandas as pd

FLOWS = ("--inflow", "in", "--outflow", "out")


def store(steps=400, seed=0, unit=1.0):
    """A level far from zero, with flows in `unit`s of it, and rain that feeds the inflow."""
    rng = np.random.default_rng(seed)
    rain = rng.gamma(1, 1, steps + 1)
    came, went = 4 + 2 * rain + rng.random(steps + 1), 6.2 + rng.uniform(-2, 2, steps + 1)
    columns = {"level": 900 + (came - went).cumsum(), "in": came / unit, "out": went / unit, "rain": rain}
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=steps + 1), **columns})


def text(frame):
    return frame.to_csv(index=False)

"""Small synthetic shops, as frames."""

import numpy as np
import pandas as pd

END = pd.Timestamp("2025-06-30")


def table(values, name="sold", end=END, step="D", **columns):
    """A long table of (series x time) arrays. The ids are i0, i1 and so on."""
    values = np.atleast_2d(values)
    series, steps = values.shape
    frame = {"sku": np.repeat([f"i{row}" for row in range(series)], steps)}
    frame["date"] = np.tile(pd.date_range(end=end, periods=steps, freq=step), series)
    every = {name: values} | columns
    return pd.DataFrame(
        frame | {key: np.broadcast_to(each, values.shape).ravel() for key, each in every.items()}
    )


def poisson(rate, series=1, steps=None, seed=0):
    return np.random.default_rng(seed).poisson(rate, (series, steps or np.shape(rate)[-1])).astype(float)


def drained(demand, last):
    """The levels of a store that ends at `last` and was never refilled."""
    return last + demand.sum(axis=-1, keepdims=True) - demand.cumsum(axis=-1)


def day(back, end=END):
    return str((end - pd.Timedelta(days=back)).date())

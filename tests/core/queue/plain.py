"""The printed formulas in high precision: the plain twin of the tuned kernels."""

import mpmath as mp

DIGITS = 120


def above(q, start, mean, variance, roughness, capacity=None):
    """P(Q > q) by Theorem 5, or by the image series. Call it within mp.workdps."""
    q, v, m, var, a = map(mp.mpf, (q, start, mean, variance, roughness))
    x = (q - v - m) / mp.sqrt(var)

    def image(c, e):
        return mp.exp(-2 * c * (c - e * m) / a + 2 * c**2 * var / a**2) * mp.ncdf(
            e * x - 2 * c * mp.sqrt(var) / a
        )

    if capacity is None:
        return mp.ncdf(-x) + image(q, 1)
    c = mp.mpf(capacity)
    return mp.ncdf(-x) + mp.fsum(
        image(k * c + q, 1) - image((k + 1) * c, 1) - image((k + 1) * c - q, -1) + image((k + 1) * c, -1)
        for k in range(int(mp.sqrt(30 * a) / c) + 3)
    )


def brackets(level, chance, law, within):
    """Whether the true quantile is relatively `within` of `level`."""
    with mp.workdps(DIGITS):
        low, high = (1 - above(mp.mpf(level) * (1 + side * mp.mpf(within)), *law) for side in (-1, 1))
        return low <= chance <= high

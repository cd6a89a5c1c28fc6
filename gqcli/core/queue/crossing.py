"""What the walls do to a level during one step, given the step's net input.

Within a step the net input is a Brownian bridge, whose extremes have a known law. One wall is
therefore exact at any step. Between two walls a step is cut into pieces too short to touch both.
"""

from collections.abc import Iterator

import numpy as np

from gqcli.arrays import Floats


def step_terms(spread: Floats, pull: Floats) -> tuple[Floats, Floats]:
    """For laws at steps 1, 2, ... on the last axis: each step's memory, and its own roughness.

    The memory is the correlation of the net input with that of a step before. It is that of a
    Brownian motion read at the times A^2 / V, which is exact when one process gives all the laws.
    """
    clock = -np.log(pull * spread)
    memory = np.exp(np.minimum(-np.diff(clock, prepend=-np.inf), 0.0))
    return memory, np.maximum(np.diff(2 / pull, prepend=0.0), 0.0)


def piece_count(roughness: Floats, width: Floats) -> Floats:
    """The pieces that bring a step's deviation under a quarter of the `width` between the walls."""
    return np.maximum(np.ceil(16 * roughness / np.maximum(width, 1e-100) ** 2), 1.0)


def pieces(
    net: Floats, roughness: Floats, count: Floats, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Cut steps, with paths on the last axis, into `count` pieces: each one's net input and its dip.

    The dip is how far the piece falls below its start. Rows share the draws, and a row with fewer
    pieces than another ends with empty ones.
    """
    paths, most = net.shape[-1], int(count.max())
    share = roughness / count
    for done in range(most):
        swing = 2 * share * rng.standard_exponential(paths)
        piece = net
        if most > 1:
            left = np.maximum(count - done, 1.0)
            piece = net / left + np.sqrt(share * (1 - 1 / left)) * rng.standard_normal(paths)
            net, swing = net - piece, swing * (count > done)
        yield piece, 0.5 * (np.sqrt(piece * piece + swing) - piece)


def cross(level: Floats, net: Floats, dip: Floats, floor: Floats, ceiling: Floats) -> tuple[Floats, Floats]:
    """The level after a piece, and the demand lost in it. A bridge's peak has the law of net + dip."""
    lost = np.maximum(dip - level + floor, 0.0)
    level = level + net
    level += lost - np.maximum(level + dip - ceiling, 0.0)
    lost += np.maximum(floor - level, 0.0)
    return np.minimum(np.maximum(level, floor), ceiling), lost

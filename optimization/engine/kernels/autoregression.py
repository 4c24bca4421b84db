"""Runs the autoregression that gives synthetic years their persistence."""

import numpy as np

from optimization.engine.kernels.compiler import kernel
from timeseries.arrays import Floats, Ints


@kernel
def autoregress(slopes: Floats, shares: Floats, seasons: Ints, scores: Floats) -> None:
    """Adds to each step's innovation, in `scores`, what the running means of the earlier scores predict."""
    means = np.zeros((scores.shape[1], len(shares)))
    for t in range(len(seasons)):
        for site in range(scores.shape[1]):
            score = scores[t, site]
            for memory in range(len(shares)):
                score += slopes[seasons[t], site, memory] * means[site, memory]
            scores[t, site] = score = min(max(score, -6.0), 6.0)
            for memory in range(len(shares)):
                means[site, memory] += shares[memory] * (score - means[site, memory])

"""Wilcoxon's signed-rank test over graphs, and Holm's correction for testing several methods."""

from collections.abc import Mapping, Sequence

import numpy as np

# With five graphs, even five wins give p = 2 / 2^5, which is above 0.05.
LEAST_GRAPHS = 6
_MOST_ENUMERATED = 13  # differences; scipy.stats.wilcoxon has the same threshold
_MOST_TABULATED = 50


def signed_rank_p(differences: Sequence[float]) -> float:
    """Return the two-sided p of Wilcoxon's signed-rank test.

    Zeros are left out, as Wilcoxon did. An infinite difference has the highest rank. The p is exact
    for up to 13 other differences, or up to 50 of distinct sizes, and else a normal approximation.
    """
    from scipy import stats

    # Rounding makes differences of means that are equal but for their last bits share a rank.
    nonzero = np.array([float(f"{d:.9g}") for d in differences if d])
    if not len(nonzero):
        return 1.0
    ranks = stats.rankdata(np.abs(nonzero))
    signed = np.sign(nonzero) * ranks
    if len(set(ranks)) == len(ranks) <= _MOST_TABULATED:
        return float(stats.wilcoxon(signed, method="exact").pvalue)
    if len(ranks) > _MOST_ENUMERATED:
        return float(stats.wilcoxon(signed, method="approx").pvalue)
    # scipy's table does not hold for tied ranks, and its permutation test takes up to a second.
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate((sums - rank, sums + rank))
    return float(np.mean(np.abs(sums) >= abs(signed.sum())))


def holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Return Holm's adjusted p-values: of m tests, the k-th smallest p counts m - k + 1 times."""
    adjusted, largest = {}, 0.0
    for k, name in enumerate(sorted(p_values, key=p_values.__getitem__)):
        largest = max(largest, min(1.0, (len(p_values) - k) * p_values[name]))
        adjusted[name] = largest
    return adjusted

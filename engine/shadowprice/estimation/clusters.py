"""Standard errors that allow for rows that err together, such as one person's answers.

An estimate is, to first order, the sum of each row's influence on it. Rows of one cluster are added up first, and the
clusters are then taken as independent.
"""

import numpy as np

from shadowprice.core.arrays import Floats, Indices


def clustered_covariance(influence: Floats, clusters: Indices | None, parameters: int = 1) -> tuple[Floats, int]:
    """The covariance of the sum of the rows of `influence`, and the degrees of freedom for Student's t.

    Residuals understate the errors, so the covariance is scaled up for the number of clusters and of `parameters`.
    It is NaN where nothing is left to measure scatter.
    """
    totals = _cluster_totals(influence, clusters)
    rows, count = len(influence), len(totals)
    freedom = min(count - 1, rows - parameters)
    correction = count / (count - 1) * (rows - 1) / (rows - parameters) if freedom > 0 else np.nan
    return correction * totals.T @ totals, freedom


def _cluster_totals(rows: Floats, clusters: Indices | None) -> Floats:
    """A row of sums for each cluster that occurs. With None, each row is its own cluster."""
    if clusters is None:
        return rows
    _, numbers = np.unique(clusters, return_inverse=True)
    return np.column_stack([np.bincount(numbers, column) for column in rows.T])

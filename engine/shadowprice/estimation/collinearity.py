"""Which columns of a matrix add something to the columns before them."""

import numpy as np

from shadowprice.core.arrays import Flags, Floats

# A column repeats earlier ones if less than this fraction of its length is its own. Files hold about eight digits.
COLLINEARITY_TOLERANCE = 1e-7
# The same for a share of its variance, where sums of squares have already cost half the digits.
REDUNDANT_VARIANCE = 1e-10
_CELLS_AT_ONCE = 2**17


def triangular_factor(matrix: Floats) -> Floats:
    """R of the QR factorisation: a few rows whose columns have the same lengths and angles as the matrix's."""
    width = matrix.shape[1]
    rows_at_once = max(_CELLS_AT_ONCE // max(width, 1), 8 * width)
    factor: Floats = np.zeros((0, width))
    for start in range(0, len(matrix), rows_at_once):
        factor = np.linalg.qr(np.vstack([factor, matrix[start : start + rows_at_once]]), mode="r")
    return factor


def independent_columns(matrix: Floats) -> Flags:
    """True for each column that is no combination of earlier ones. For a tall matrix, pass its triangular factor."""
    independent = np.zeros(matrix.shape[1], dtype=bool)
    basis = np.zeros((len(matrix), 0))
    for position, column in enumerate(matrix.T):
        own = column - basis @ (column @ basis)
        own -= basis @ (own @ basis)  # A second pass removes the first one's rounding.
        length = np.linalg.norm(own)
        if length > COLLINEARITY_TOLERANCE * np.linalg.norm(column):
            independent[position] = True
            basis = np.column_stack([basis, own / length])
    return independent


def orthonormal_rows(rows: Floats, lengths: Floats) -> Floats:
    """For each group, orthonormal rows that span its `rows`, and rows of 0 in place of those that repeat others.

    The axes are (group, row, entry). A direction counts if it is more than rounding beside the rows' `lengths`.
    """
    scaled = np.nan_to_num(rows / np.where(lengths > 0, lengths, np.inf)[..., None], posinf=0, neginf=0)
    squares, directions = np.linalg.eigh(scaled @ scaled.mT)
    return directions.mT @ scaled / np.sqrt(np.where(squares > REDUNDANT_VARIANCE, squares, np.inf))[..., None]

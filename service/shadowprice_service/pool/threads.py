"""Numerical libraries start a thread for every core unless told otherwise, and several processes would then fight."""

_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def thread_limits(count: int) -> dict[str, str]:
    """The environment that holds BLAS and Polars to `count` threads. They read it when first imported."""
    return dict.fromkeys((*_VARIABLES, "POLARS_MAX_THREADS"), str(count))

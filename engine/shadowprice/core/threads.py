"""Hold the linear algebra libraries to one thread for a while.

On small matrices their threads gain little, and spend their time waiting for each other once the machine is busy.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock, _limits, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so it is lifted only when the last thread that asked for it is done."""
    import scipy.linalg  # noqa: F401  # SciPy has its own BLAS, which must be loaded to be limited.
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    global _users
    with _lock:
        if not _users:
            _limits.enter_context(threadpool_limits(1, "blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()

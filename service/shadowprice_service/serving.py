"""The application in a process that does nothing else, and so can be tuned for it."""

import ctypes
import gc
import logging
import platform

from starlette.types import ASGIApp

from shadowprice_service.pool.lanes import Lanes
from shadowprice_service.settings import Settings

_M_MMAP_THRESHOLD = -3


def start() -> ASGIApp:
    logging.captureWarnings(True)
    settings = Settings()
    lanes = Lanes(settings)
    # Readiness waits for this worker, so it does its imports while this process does the rest of its own.
    lanes.warm_up(only_quick=True)
    import scipy.optimize  # noqa: F401  Otherwise the first root search in place would hold up every request.

    from shadowprice_service.app import create_app

    app = create_app(settings, lanes)
    gc.freeze()  # Otherwise each full collection walks every imported module while requests wait.
    _return_freed_bodies_to_the_system()
    return app


def _return_freed_bodies_to_the_system() -> None:
    """By default glibc keeps a freed body's pieces, so the process would stay as large as its largest reply."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**16)

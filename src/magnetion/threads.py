"""Cores and threads. BLAS gets one thread: our matrices are small, and more only slow them."""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

# The environment of a process of our own. BLAS reads it once, when NumPy loads.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def usable_cores() -> int:
    """The cores that this process may run on, which a batch system may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (a controller sees only the libraries already loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread inside a `with` block, and restore the caller's setting after."""
    return _controller().limit(limits=1, user_api="blas")

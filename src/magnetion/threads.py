"""One BLAS thread for the numerics: our matrices are small, and more threads only slow them."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (a controller sees only the libraries already loaded)

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread inside a `with` block, and restore the caller's setting after."""
    return _controller().limit(limits=1, user_api="blas")

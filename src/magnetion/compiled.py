"""Loops that NumPy cannot vectorise are compiled by numba, on first use."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from magnetion.notes import warn

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
}


class _MachineCode(FunctionCache):
    """Numba's files of compiled code. A damaged file or a full disk only costs time."""

    def load_overload(self, *signature: Any) -> Any:
        try:
            return super().load_overload(*signature)
        except Exception:  # a damaged pickle can raise anything
            warn(
                f"a file of compiled code in '{self.cache_path}' is damaged, so it is compiled "
                "again; if this comes back, delete the .nbi and .nbc files there"
            )
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *signature_and_code: Any) -> None:
        try:
            super().save_overload(*signature_and_code)
        except Exception as error:  # an index that could not be replaced is still damaged
            warn(
                f"cannot keep compiled code in '{self.cache_path}' "
                f"({getattr(error, 'strerror', error)}), so every run compiles it again; make "
                "room there, or set NUMBA_CACHE_DIR to another folder"
            )


def compiled(function: Function) -> Function:
    """The function as machine code, which is kept beside the source if that can be written."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no directory takes the cache
        dispatcher._cache = _MachineCode(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """A few lines that are compiled as part of each function that calls them."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))

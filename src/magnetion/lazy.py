"""An attribute that is computed when it is first read."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """The standard one, without the lock that all instances share in Python 3.11.

        That lock makes one ion wait for another's atomic data. Two threads may now compute the
        same attribute, and both get the value that was stored first.
        """

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]

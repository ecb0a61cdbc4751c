"""The keys of a specification, however they are spelt, and the mistakes in them."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from magnetion.errors import InputError
from magnetion.inputs.numbers import shown

_SYNONYMS = {"t_eff": "T", "teff": "T", "g": "gravity"}  # taken as the key
_MEANT = {"field": "B", "temperature": "T", "rho": "density", "element": "ion"}  # suggested
_LOGARITHM = re.compile(r"(?:lg|log(?:10)?)_?\(?(\w+)\)?")  # of a folded key
_POSITIVE = (
    "B",
    "T",
    "T_equator",
    "spot_T",
    "density",
    "gravity",
    "column",
)  # may be given as logarithms
_MISTAKES_SHOWN = 5


class Logarithms(NamedTuple):
    """An axis under a key such as lgT: decimal logarithms of values in the default unit."""

    value: Any


class Mistakes:
    """Collects the first mistake of each key, so that one run reports them all.

    Attributes:
        source: The name of the specification, which heads messages.
        folder: Where it lies. The names of other files count from there.
    """

    def __init__(self, source: str, folder: Path = Path()) -> None:
        self.source, self.folder = source, folder
        self._found: dict[str, str] = {}

    @contextmanager
    def key(self, name: str, where: str = "") -> Iterator[None]:
        """Lay an `InputError` inside the block to this key."""
        try:
            yield
        except InputError as error:
            self.add(name, f"{where}{error}")

    def add(self, name: str, cause: str) -> None:
        """Note a mistake."""
        self._found.setdefault(name, cause)

    def report(self) -> None:
        """Raise those noted so far, if any."""
        found = [f"key {shown(name)}: {cause}" for name, cause in self._found.items()]
        if len(found) > _MISTAKES_SHOWN:
            found[_MISTAKES_SHOWN:] = [f"and {len(found) - _MISTAKES_SHOWN} more"]
        if found:
            raise InputError(f"{self.source}: {' | '.join(found)}")


def known_keys(
    written: Mapping[str, Any],
    required: Sequence[str],
    optional: Sequence[str],
    complain: Callable[[str, str], None],
) -> dict[str, Any]:
    """The entries under their proper keys, whatever the letter case and spacing."""
    proper = {key.lower(): key for key in (*required, *optional)}
    synonyms = {word: key for word, key in _SYNONYMS.items() if key.lower() in proper}
    meant = proper | {
        word: key for word, key in (_MEANT | synonyms).items() if key.lower() in proper
    }
    given: dict[str, Any] = {}
    misspelt = set()
    for name, value in written.items():
        folded = "_".join(str(name).lower().replace("-", " ").split())
        if (log := _LOGARITHM.fullmatch(folded)) and meant.get(log[1]) in _POSITIVE:
            folded, value = meant[log[1]].lower(), Logarithms(value)
        folded = synonyms.get(folded, folded).lower()
        if folded not in proper:
            close = [meant[word] for word in difflib.get_close_matches(folded, meant, 1, 0.7)]
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(proper.values())}"
            complain(str(name), f"unknown; {hint}")
            misspelt.update(close)
        elif proper[folded] in given:
            complain(proper[folded], "given twice")
        else:
            given[proper[folded]] = value
    for key in required:
        if key not in given and key not in misspelt:
            complain(key, "missing")
    return given

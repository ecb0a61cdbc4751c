"""Field-free names: of states, such as 2p-1, of whole shells, and of lines, such as H alpha."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from magnetion.atom.bound.shells import LETTERS, Orbital, shell
from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.numbers import integer, plain_text, shown
from magnetion.inputs.several import items

_NAME = re.compile(rf"([0-9]{{1,3}})([{LETTERS}])(?:m=)?([+-]?[0-9]{{1,3}})?")
_SERIES = {
    **dict.fromkeys(["lyman", "ly", "l"], 1),
    **dict.fromkeys(["balmer", "ba", "h"], 2),
    **dict.fromkeys(["paschen", "pa", "p"], 3),
    **dict.fromkeys(["brackett", "br"], 4),
    **dict.fromkeys(["pfund", "pf"], 5),
}
_WHOLE_SERIES = {"lyman": 1, "balmer": 2, "paschen": 3, "brackett": 4, "pfund": 5}
_MEMBERS = ("alpha a α", "beta b β", "gamma g γ", "delta d δ", "epsilon ε")
_LINES = {
    series + member: (n, n + step)
    for series, n in _SERIES.items()
    for step, spellings in enumerate(_MEMBERS, 1)
    for member in spellings.split()
}


def _bare(text: str) -> str:
    """Without the spaces, brackets and TeX that people put around m."""
    return re.sub(r"[\s_{}()$\\^]", "", plain_text(text).lower())


def is_name(value: object) -> bool:
    """Whether this is text that starts with a name such as 2p-1 or 3d, or is a list of such."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return len(value) > 0 and isinstance(value[0], str) and is_name(value[0])
    return isinstance(value, str) and bool(_NAME.fullmatch(_bare(value).split(",")[0]))


def parse_state(text: object) -> Orbital:
    """The one state that a name stands for."""
    if not isinstance(text, str) or "," in text:
        raise InputError(f"a state has one name, such as 2p-1, not {shown(text)}")
    first, *others = _subshell(text)
    if others:
        raise InputError(f"{shown(text)} needs its m, from {first} to {others[-1]}")
    return first


def parse_states(value: Any, name: str) -> list[Orbital]:
    """Distinct states, from shells (3, "2..4"), subshells ("3d") and names ("3d-1")."""
    if not (given := items(value, name, limits.N_VALUES_MAX)):
        raise InputError(f"{name} is empty: {shown(value)}")
    return list(dict.fromkeys(each for item in given for each in _states(item, name)))


def is_line(value: object) -> bool:
    """Whether this is text that starts with a letter, as no value of N does, or a list of such."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return len(value) > 0 and isinstance(value[0], str) and is_line(value[0])
    return isinstance(value, str) and _bare(value)[:1].isalpha()


def parse_lines(value: Any) -> list[tuple[int, int]]:
    """The lower and the upper shell of each distinct line, from names of lines and of series.

    One name, a list, or text with commas: "H alpha", ["Ly-β", "Balmer"], "H alpha, H beta".
    """
    found = []
    for item in items(value, "the list of lines", limits.N_VALUES_MAX):
        for part in item.split(",") if isinstance(item, str) else [item]:
            key = _bare(part).replace("-", "") if isinstance(part, str) else ""
            if n := _WHOLE_SERIES.get(re.sub("(series|lines)$", "", key)):
                found += [(n, n + step) for step in range(1, len(_MEMBERS) + 1)]
            elif key in _LINES:
                found.append(_LINES[key])
            else:
                raise InputError(
                    f"unknown line {shown(part)}: write it like 'Lyman alpha', 'H beta' or "
                    "'Paschen alpha', or name a series, such as 'Balmer'"
                )
    return list(dict.fromkeys(found))


def _states(item: object, name: str) -> Iterator[Orbital]:
    for part in plain_text(item).split(",") if isinstance(item, str) else [item]:
        if is_name(part):
            yield from _subshell(str(part))
            continue
        ends: list[Any] = part.split("..", 1) if isinstance(part, str) else [part]
        if any(re.search(r"[^0-9.+\-\s]|[0-9]-", end) for end in ends if isinstance(end, str)):
            raise InputError(f"cannot read {name} {shown(item)}: write it like 3, 3..5, 3d or 3d-1")
        first, last = (integer(ends[i], f"the shell {name}", 1, limits.SHELL_MAX) for i in (0, -1))
        if first > last:
            raise InputError(f"the range {shown(part)} is empty: write {last}..{first}")
        for n in range(first, last + 1):
            yield from shell(n)


def _subshell(text: str) -> list[Orbital]:
    match = _NAME.fullmatch(_bare(text))
    assert match
    n, l = integer(match[1], "the shell n", 1, limits.SHELL_MAX), LETTERS.index(match[2])
    if l >= n:
        raise InputError(f"no such state: {shown(text)} has l = {l}, so n is at least {l + 1}")
    if match[3] is None:
        return [Orbital(n, l, m) for m in range(-l, l + 1)]
    if abs(int(match[3])) > l:
        raise InputError(f"no such state: {shown(text)} has l = {l}, so |m| is at most {l}")
    return [Orbital(n, l, int(match[3]))]

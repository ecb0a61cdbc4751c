"""A flag that is given twice keeps its last value, as scripts expect, but not in silence."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

_LISTS = ("RANGE", "FIELDS", "NAMES")  # the metavars of flags that take lists with commas
_GRID = "for several, run the command once for each, or use `magnetion table`"
_SEVERAL = {  # by flag and metavar
    ("--alpha", "-1|0|1"): "leave it out to get every polarization, or run once for each",
    ("--energy", "LOW..HIGH"): "give one range that covers all, as in --energy 0.1..10keV",
    ("-T", "T"): _GRID,
    ("--density", "RHO"): _GRID,
}


def warn_of_repeats(group: Any, arguments: Sequence[str]) -> None:
    """Look through a command line for the flags of its own subcommand, whichever that is."""
    if (command := group.commands.get(arguments[0])) is None:
        return
    for option, values in _values(command.params, arguments[1:]).items():
        if len(values) > 1 and not option.multiple:
            flag = option.opts[0]
            advice = _SEVERAL.get((flag, option.metavar), "for several, run once for each")
            if option.metavar in _LISTS:
                advice = f"for several, give one {flag} with commas between the values"
            warnings.warn(
                f"{flag} is given {len(values)} times, and only the last, '{values[-1]}', "
                f"is used; {advice}",
                stacklevel=1,
            )


def _values(parameters: Sequence[Any], arguments: Sequence[str]) -> dict[Any, list[str]]:
    """What each option is given, as --flag value, --flag=value, -f value or -fvalue.

    Typer's own parser is private, and running it early leaves the command without its -h.
    """
    options = {
        flag: option
        for option in parameters
        for flag in option.opts
        if flag.startswith("-") and not option.is_flag
    }
    values, words = defaultdict(list), iter(arguments)
    while (word := next(words, "--")) != "--":
        flag, _, joined = word.partition("=") if word.startswith("--") else (word[:2], "", word[2:])
        if flag in options:
            values[options[flag]].append(next(words, "") if word == flag else joined)
    return values

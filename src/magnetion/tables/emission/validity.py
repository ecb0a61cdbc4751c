"""What a whole grid says of light that was emitted where the model fails."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.api import invalid_light
from magnetion.api.invalid_light import FAILS, MOST_INVALID
from magnetion.arrays import Array
from magnetion.tables.emission.grid import DEFAULT_ENERGY
from magnetion.tables.emission.parameters import PARAMETERS, VIEW
from magnetion.tables.store import Contents


def of_grid(specification: Mapping[str, Any], arrays: Mapping[str, Any]) -> str:
    """The warning of a grid with these datasets, or nothing.

    Energies that the specification names are judged by their own bins. The default range reaches
    far past the light of any one band, so it is judged by the bolometric share.
    """
    parameters = PARAMETERS[specification["kind"]]
    axes = {
        name: arrays[name][()] for name in parameters if name in specification and name not in VIEW
    }
    count = int(np.prod([len(values) for values in axes.values()]))
    edges = arrays["edges"][()]
    shares = arrays["bin_invalid_share"][()].reshape(count, -1, len(edges) - 1).max(axis=1)
    whole = arrays["invalid_share"][()].reshape(count, -1)[:, 0]
    named = specification["energy"] != DEFAULT_ENERGY
    flagged: Array = (shares.max(axis=1) if named else whole) > MOST_INVALID
    if not flagged.any():
        return ""
    in_bins = shares[flagged] > MOST_INVALID
    if named:
        causes = arrays["bin_causes"][()].reshape(count, -1)[flagged][in_bins]
    else:
        causes = arrays["causes"][()].ravel()[flagged]
    where = invalid_light.bands(edges[:-1], edges[1:], in_bins.any(axis=0))
    band = where and (
        f". In single bins the share is over {MOST_INVALID:.0%} {where} at the surface, "
        f"and reaches {shares[flagged].max():.0%}"
    )
    places = np.unravel_index(np.flatnonzero(flagged), [len(values) for values in axes.values()])
    nodes = ", ".join(
        f"{name} = {parameters[name].text(_span(values[own]))}"
        for (name, values), own in zip(axes.items(), places, strict=True)
        if len(values) > 1
    )
    return (
        f"at {flagged.sum()} of {count} nodes{nodes and f' ({nodes})'}, up to "
        f"{whole[flagged].max():.1%} of the whole light {FAILS}"
        f"{invalid_light.in_words(np.bitwise_or.reduce(causes))}{band}"
    )


def _span(values: Array) -> str:
    return " to ".join(f"{end:g}" for end in sorted({values.min(), values.max()}))


def of_contents(contents: Contents) -> list[str]:
    """The warnings about invalid light that a finished grid holds."""
    return [each for each in contents.warnings if FAILS in each]


def outdated(contents: Contents) -> str:
    """What a grid of format 4 lacks, or has wrong without a sign of it; or nothing."""
    if contents.layout.version > 4:
        return ""
    lacks = "without screening or Compton exchange, which can move its spectra by over 10%"
    if contents.layout.kind != "star" or not contents.meta["vacuum"]:
        return lacks
    return (
        f"{lacks}; and before the polarization was carried out through the vacuum, so that its Q "
        "and U can be many times too high"
    )

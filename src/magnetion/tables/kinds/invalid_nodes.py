"""What a whole grid says of light that was emitted where the model fails."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from magnetion.api.star import invalid_light
from magnetion.api.star.atmosphere_request import Physics
from magnetion.api.star.invalid_light import FAILS, MOST_INVALID
from magnetion.arrays import Array
from magnetion.tables.parameters import Parameter

DEFAULT_ENERGY = [1.0, 50_000.0]
"""The ends of the bins in eV, unless the specification names others."""


def warning(
    specification: Mapping[str, Any], parameters: Mapping[str, Parameter], arrays: Mapping[str, Any]
) -> str:
    """The warning of a grid with these datasets, whose points lie along the `parameters`.

    Energies that the specification names are judged by their own bins. The default range reaches
    far past the light of any one band, so it and an atlas's are judged by the bolometric share.
    """
    axes = {name: arrays[name][()] for name in parameters}
    count = int(np.prod([len(values) for values in axes.values()]))
    edges = arrays["edges"][()]
    shares = arrays["bin_invalid_share"][()].reshape(count, -1, len(edges) - 1).max(axis=1)
    whole = arrays["invalid_share"][()].reshape(count, -1)[:, 0]
    named = specification["energy"] != DEFAULT_ENERGY and "atlas" not in specification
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
    metals = map(Physics.recorded(specification).metal, axes["B"][places[0]])
    why = invalid_light.in_words(np.bitwise_or.reduce(causes), invalid_light.melting(metals))
    return (
        f"at {flagged.sum()} of {count} nodes{nodes and f' ({nodes})'}, up to "
        f"{whole[flagged].max():.1%} of the whole light {FAILS}{why}{band}"
    )


def _span(values: Array) -> str:
    return " to ".join(f"{end:g}" for end in sorted({values.min(), values.max()}))

"""A grid of atmospheres or of stars, as a model for XSPEC."""

import math
import re
from collections.abc import Mapping
from itertools import product
from typing import Any

import astropy.units as u
import numpy as np

from magnetion._version import __version__
from magnetion.api.star.atmosphere_request import ground_in_words
from magnetion.api.star.invalid_light import FAILS
from magnetion.arrays import Array, Real
from magnetion.errors import InputError
from magnetion.runner.job import Progress
from magnetion.star.rebinning import middles
from magnetion.tables.kinds import kind_named
from magnetion.tables.layout import Contents
from magnetion.tables.xspec.ogip import ModelParameter, TableModel, empty_rows
from magnetion.tables.xspec.sources import Source, source_of
from magnetion.tables.xspec.spacing import (
    AT_ONCE,
    PROMISE,
    ROUNDS,
    Spacing,
    choose_spacing,
    shortcoming,
)

_DILUTION = float(u.km.to(u.kpc)) ** 2  # (R/D)^2 at a norm of 1
_ERG_PER_EV = float(u.eV.to(u.erg))
_FEWEST = 1e-36  # photons in a bin; some readers take logarithms, and complain of every 0
_WIDEST_BIN = 0.0125  # XSPEC takes a bin to be flat, which then costs 1% in a band with a deep line
_NORM = {
    "atmosphere": (
        "z: the gravitational redshift, with 1 + z = (1 - 2GM/Rc^2)^(-1/2). It is not tied to the "
        "gravity. norm: (R in km / D in kpc)^2, with R the true radius, not that seen from afar, "
        "of a sphere that has this atmosphere everywhere. The table's energies are those at the "
        "surface."
    ),
    "star": (
        "norm: (1 kpc / D)^2. Light bending and the redshift are included, so the table's energies "
        "are those seen from afar."
    ),
}


def table_model(
    contents: Contents, stokes: bool, progress: Progress
) -> tuple[TableModel, list[str]]:
    """The model, and the warnings that its user needs, which its header has too."""
    kind, light = contents.layout.kind, source_of(contents)
    count = _stokes_count(contents, stokes)
    _refuse_holes(contents, light)
    rounds = iter(range(ROUNDS))
    spacing = choose_spacing(light, count, lambda: progress(next(rounds), 2 * ROUNDS))
    first = "T" if light.axes["T"][0] else "spot_T"
    order = [first, *(name for name, x in spacing.items() if name != first and len(x.nodes) > 1)]
    parameters = light.parameters
    nodes = [
        ModelParameter(
            parameters[name].xspec,
            "" if parameters[name].logarithmic else parameters[name].label,
            spacing[name].nodes,
        )
        for name in order
    ]
    rows = empty_rows(nodes, count, len(light.edges) - 1)
    photons = rows["INTPSPEC"]
    _fill(photons, light, spacing, first, _DILUTION if kind == "atmosphere" else 1, progress)
    np.maximum(photons[..., 0, :], _FEWEST, out=photons[..., 0, :])
    warnings = [each for each in (shortcoming(light, spacing), _wide_bins(light.edges)) if each]
    if outdated := kind_named(kind).outdated(contents):
        warnings.append(f"the grid was computed {outdated}")
    name = f"mg{'star' if kind == 'star' else 'atm'}_" + re.sub(r"\W", "", contents.meta["ion"])
    cards = _cards(contents, spacing)
    notes = _notes(contents, light, order, stokes)
    notes += [f"WARNING: {each}" for each in warnings]
    notes += [f"WARNING: {each}" for each in contents.warnings]
    warnings += [each for each in contents.warnings if FAILS in each]
    keV = light.edges / 1000
    return TableModel(name[:12], nodes, keV, rows, kind == "atmosphere", cards, notes), warnings


def _stokes_count(contents: Contents, stokes: bool) -> int:
    if stokes and contents.layout.kind != "star":
        raise InputError(
            'Stokes parameters need a grid of kind = "star": an atmosphere has no axis'
        )
    return 3 if stokes else 1


def _refuse_holes(contents: Contents, light: Source) -> None:
    if len(light.edges) < 2:
        raise InputError("the stars of this grid have no photon energy in common: widen `energy`")
    flux = sum(
        each for name, each in contents.arrays.items() if name in ("flux", "flux_X", "flux_O")
    )
    whole: Array = (np.isfinite(flux) & (flux >= 0)).all(axis=-1) & np.any(flux > 0, axis=-1)
    if not whole.all():
        axes = zip(light.axes.items(), np.argwhere(~whole)[0], strict=True)
        where = ", ".join(f"{name} = {values[i]:g}" for (name, values), i in axes)
        raise InputError(f"the grid has no spectrum at {where}, so it cannot be exported")


def _fill(
    photons: Real,
    light: Source,
    spacing: Mapping[str, Spacing],
    first: str,
    scale: float,
    progress: Progress,
) -> None:
    """Put photons/cm^2/s into [`first` axis, each other that varies..., Stokes parameter, bin]."""
    wanted = {name: light.parameters[name].from_xspec(each.nodes) for name, each in spacing.items()}
    per_flux = scale * np.diff(light.edges) / middles(light.edges) / _ERG_PER_EV
    stokes, others = photons.shape[-2], (x for name, x in wanted.items() if name != first)
    single = tuple(n for n, values in enumerate(others, 1) if len(values) == 1)
    photons = np.moveaxis(np.expand_dims(photons, single), 0, list(wanted).index(first))
    # The field and the next axis are gone through in parts, to save memory.
    (fields, second), name = list(wanted.values())[:2], list(wanted)[1]
    step = max(AT_ONCE * len(fields) * len(second) // photons.size, 1)
    parts = list(product(range(len(fields)), range(0, len(second), step)))
    for done, (i, j) in enumerate(parts, 1):
        part = wanted | {"B": fields[i : i + 1], name: second[j : j + step]}
        photons[i, j : j + step] = light.spectra(part, stokes).spectra[0] * per_flux
        progress(len(parts) + done, 2 * len(parts))


def _wide_bins(edges: Real) -> str:
    if (width := math.log(edges[1] / edges[0])) <= _WIDEST_BIN:
        return ""
    return (
        f"the bins are {width:.1%} wide, and XSPEC takes each to be flat: for {PROMISE:.0%} the "
        f"grid needs {math.ceil((len(edges) - 1) * width / _WIDEST_BIN)} bins or more"
    )


def _cards(contents: Contents, spacing: Mapping[str, Spacing]) -> dict[str, tuple[Any, str]]:
    meta, error = contents.meta, sum(each.mixing + each.interpolation for each in spacing.values())
    return {
        "CREATOR": (f"magnetion {__version__}", "wrote this file"),
        "GRIDVERS": (meta["magnetion_version"], "magnetion version that computed the grid"),
        "GRIDKIND": (contents.layout.kind, ""),
        "ION": (meta["ion"], ""),
        "IONMODEL": (meta["model"], "model of the bound states"),
        "IONIZED": (bool(meta["ionized"]), "whether bound electrons are left out"),
        "VACUUM": (bool(meta["vacuum"]), "whether vacuum polarization is included"),
        "SCREENED": (bool(meta.get("screening")), "whether screening is included"),
        "COMPTON": (bool(meta.get("compton")), "whether Compton exchange is included"),
        "RTOL": (meta["rtol"], "tolerance of each atmosphere"),
        "INTERR": (float(f"{error:.2g}"), "estimated error between nodes, over I"),
        "INVALID": (
            float(f"{contents.arrays['invalid_share'].max():.2g}"),
            "most flux from where the plasma model fails",
        ),
    }


def _notes(contents: Contents, light: Source, order: list[str], stokes: bool) -> list[str]:
    kind = contents.layout.kind
    notes = ["In XSPEC: model atable{FILE}, with the name of this file. The parameters are:"]
    for name in order:
        parameter, values = light.parameters[name], light.axes[name]
        meaning = "log10 of the " * parameter.logarithmic + parameter.description
        ends = parameter.text(f"{values[0]:g} to {values[-1]:g}")
        notes.append(f"{parameter.xspec}: {meaning}; {ends}, from {len(values)} computed values.")
    notes.append(_NORM[kind])
    for name, parameter in light.parameters.items():
        if name not in order:
            notes.append(
                f"Fixed: {parameter.description}, {parameter.text(f'{light.axes[name][0]:g}')}."
            )
    if kind == "star":
        surface = contents.specification["surface"]
        notes.append(f"The surface is that of a {surface} star.")
        if "atlas" in contents.specification:
            notes.append("Its atmospheres are interpolated in an atlas.")
        if surface == "dipole" and "T_equator" not in light.axes and light.axes["T"][0]:
            notes.append("The temperature at the magnetic equator is half that at the pole.")
        if "angle" not in light.axes and "phase" not in light.axes:
            notes.append("Spectra are means over the rotation.")
    if "ground" in contents.meta:
        notes.append(f"The ground is {ground_in_words(contents.meta)}.")
    if stokes:
        axis = "magnetic" if "angle" in light.axes else "spin"
        notes.append(f"Q is positive along the projected {axis} axis. Turn it with polrot.")
    notes.append(
        f"The model is 0 outside {light.edges[0] / 1e3:g} to {light.edges[-1] / 1e3:g} keV."
    )
    return notes

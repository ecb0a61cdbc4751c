"""One field of a stored plasma table, in the units and shapes that its look-ups need."""

from typing import NamedTuple

import numpy as np

from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV
from magnetion.inputs.ions import parse_ion
from magnetion.matter.plasma import cgs
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.table.ion_samples import IonSamples
from magnetion.matter.table.stored import GridPlasmas, TabulatedPlasma
from magnetion.matter.table.stored_means import StoredMeans
from magnetion.tables.layout import Contents

_DIRECTIONS = ("parallel", "perp")


class PlasmaField(NamedTuple):
    """What `Layers` are looked up in."""

    plasma: TabulatedPlasma
    means: StoredMeans
    edges_ev: Real


def plasma_field(contents: Contents, field: int) -> PlasmaField:
    """The field at this place of the table's axis."""
    meta, arrays = contents.meta, contents.arrays
    system = System(parse_ion(meta["ion"]).Z, meta["nuclear_mass"], arrays["B"][field] / FIELD_G)
    stored = {name: array[field] for name, array in arrays.items() if array.ndim > 1}
    if meta["format_version"] < 3:
        stored |= _lacking_in_version_2(system, stored)

    def polarized(stem: str, unit: float) -> Real:
        return np.stack([stored[f"{stem}_{end}"] for end in ALPHA_NAMES.values()], axis=2) * unit

    ion_mass = float(cgs.density_cgs(system, 1.0))  # in g/cm^3 times a cubic Bohr radius
    cross_section = ion_mass * BOHR_CM  # of 1 cm^2/g
    ions = IonSamples(
        stored["ion_energy"] / HARTREE_EV,
        polarized("ion_kappa", cross_section),
        polarized("ion_scattering", cross_section),
        polarized("ion_chi", ion_mass),
        polarized("roughness", 1.0),
    )
    energies = (stored[name] / HARTREE_EV for name in ("cyclotron_energy", "binding_energy"))
    grid = GridPlasmas(
        stored["log_saha_ratio"] - 3 * np.log(BOHR_CM),
        stored["log_intact_share"],
        stored["log_ground_share"],
        stored["pressure"] / cgs.PRESSURE_CGS,
        BoundCyclotron(stored["cyclotron_strength"], *energies),
        stored["ground_size"] / BOHR_CM,
        ions,
    )
    means = StoredMeans(
        stored["edges"] / HARTREE_EV,
        np.array([stored[f"rosseland_{each}"] for each in _DIRECTIONS])
        / cgs.per_gram(1.0, arrays["density"]),
        np.array([stored[f"sampled_{each}"] for each in _DIRECTIONS]),
        stored["ion_planck_mean"] * cross_section,
    )
    plasma = TabulatedPlasma(
        system, arrays["T"], arrays["density"], grid, meta.get("screening", False)
    )
    return PlasmaField(plasma, means, stored["edges"])


def _lacking_in_version_2(system: System, stored: dict[str, Real]) -> dict[str, Real]:
    """Stand-ins for the datasets that version 3 added.

    Lines do not scatter. The ground level is one magnetic length across in each direction, and as
    long as its wave takes to fall by e. A bin is as rough as its mean differs from its sample.
    """
    edges, binding = stored["edges"], stored["binding_energy"] / HARTREE_EV
    added = {
        "ion_energy": np.sqrt(edges[:-1] * edges[1:]),
        "ground_size": np.sqrt(2 / system.g + 1 / (2 * binding)) * BOHR_CM,
    }
    for end in ALPHA_NAMES.values():
        sample, mean = (stored[f"{stem}_{end}"] for stem in ("absorption", "mean_absorption"))
        scattering = stored[f"scattering_{end}"]
        added[f"roughness_{end}"] = np.abs(np.log((mean + scattering) / (sample + scattering)))
        added[f"ion_scattering_{end}"] = np.zeros_like(sample)
    return added

"""What a plasma table stores at one point.

The modes are not linear in the opacity, and the flux leaves through the gaps between lines, which a
mean over a bin would fill. So the spectra are samples at single energies, from which the modes and
the Rosseland means follow without bias. Samples can miss a narrow line, so the absorption is also
stored as bin means, from which the Planck mean follows.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from magnetion.api.plasma import columns as named
from magnetion.arrays import Real
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.matter.optics import means
from magnetion.matter.optics.background import IonResponse
from magnetion.matter.plasma import validity
from magnetion.matter.plasma.cgs import per_gram
from magnetion.matter.table import ion_samples
from magnetion.tables.kinds.plasma_datasets import NUMBERS

if TYPE_CHECKING:
    from magnetion.api.plasma.plasma import Plasma


def plasma_values(plasma: "Plasma", edges_ev: Real) -> dict[str, Real]:
    """This point's part of each dataset."""
    medium, cgs, edges = plasma.medium, float(plasma.density.value), edges_ev / HARTREE_EV
    state, line = medium.plasma, medium.cyclotron
    w, samples = np.sqrt(edges[:-1] * edges[1:]), ion_samples.sample_energies(medium, edges)
    ion, middles = medium.ion(samples), samples.searchsorted(w)
    response = medium.background.with_ions(w, IonResponse._make(x[:, middles] for x in ion))
    spectra = (
        named.basic_columns(response, cgs)
        | named.by_alpha("mean_absorption", per_gram(medium.bin_means(edges).absorption, cgs))
        | named.by_alpha("ion_kappa", per_gram(state.nuclei * ion.absorbed, cgs))
        | named.by_alpha("ion_scattering", per_gram(state.nuclei * ion.scattered, cgs))
        | named.by_alpha("ion_chi", state.nuclei * ion.chi / cgs)
        | named.by_alpha("roughness", ion_samples.roughness(medium, samples, ion))
    )

    exact = [plasma.rosseland_parallel.value, plasma.rosseland_perp.value]
    paths = means.free_paths(response, w, medium.vacuum)[0] @ means.sample_weights(state, edges)
    sampled = np.where(np.isfinite(exact), exact, 0) * paths * BOHR_CM * cgs
    numbers = {
        "bound_fraction": state.bound,
        "intact_fraction": state.intact,
        "ground_fraction": state.ground,
        "electron_density": plasma.electron_density.value,
        "pressure": plasma.pressure.value,
        "rosseland_parallel": exact[0],
        "rosseland_perp": exact[1],
        "planck_mean": plasma.planck_mean.value,
        "sampled_parallel": sampled[0],
        "sampled_perp": sampled[1],
        "valid": plasma.valid,
        "failures": sum(2 ** validity.CAUSES.index(cause) for cause in plasma._failures),
        "log_saha_ratio": state.log_saha_ratio + 3 * math.log(BOHR_CM),
        "log_intact_share": state.log_intact_share,
        "log_ground_share": state.log_ground_share,
        "cyclotron_strength": line.strength,
        "cyclotron_energy": line.energy * HARTREE_EV,
        "ion_planck_mean": per_gram(state.nuclei * means.ion_planck_mean(medium), cgs),
        "binding_energy": line.binding * HARTREE_EV,
        "ground_size": medium.ground_size * BOHR_CM,
    }
    return (
        {name: np.array(numbers[name], "<f8") for name in NUMBERS}
        | {name: values.astype("<f4") for name, values in spectra.items()}
        | {"ion_energy": samples * HARTREE_EV}
    )

"""How far an atmosphere's spectrum moves with the choices of the model.

    python -m benchmarks.comparison.atmosphere_uncertainty [ION [B [T_eff [rtol]]]]

Each figure is int |F - F_usual| dE / int F_usual dE, in bins 5% wide. The last row checks the
table instead: the same temperatures, with a plasma solved for every layer.
"""

import os
import sys
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np

import magnetion
from benchmarks.validation.direct_plasma import DirectPlasma
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.api.star.atmosphere import model_of
from magnetion.matter.bands import ions
from magnetion.matter.plasma import equilibrium
from magnetion.matter.table import on_demand
from magnetion.star.atmosphere.budget import FluxBudget


def wider(factor):
    """All collisional widths times this."""
    usual = ions.thermal_collisions

    def changed(*arguments):
        found = usual(*arguments)
        return found._replace(
            rate=factor * found.rate, friction=lambda w: factor * found.friction(w)
        )

    return mock.patch.object(ions, "thermal_collisions", changed)


def finest(problem):
    """The atomic data of the last refinement of a thermal gas."""
    return mock.patch.object(problem.ions, "for_atmospheres", problem.ions.transitions(1))


def keeping_their_continuum():
    """Every bound ion absorbs as an ion: the optical occupation is the thermodynamic one."""
    return mock.patch.object(equilibrium, "OPTICAL_REACH", 1.0)


def as_the_intact_ones():
    """Every bound ion absorbs with the mean spectrum of the intact ones, which are the smallest."""
    usual = on_demand.Composition

    def all_intact(*arguments):
        plasma = usual(*arguments)
        return replace(plasma, log_intact_share=0 * plasma.log_intact_share)

    return mock.patch.object(on_demand, "Composition", all_intact)


def main(name="H", B="1e13", T_eff="1e6", rtol="0.03"):
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    os.environ["MAGNETION_CACHE"] = ""  # it does not know of these changes
    ion = magnetion.Ion(name, B)
    problem, edges = problem_of(ion), float(T_eff) / 11604.5 * np.exp(np.arange(-2.3, 3.7, 0.05))

    def solved():
        vars(problem).pop("_nodes", None)
        return ion.atmosphere(T_eff, 2e14, rtol=float(rtol), workers=1)

    def power(atmosphere):
        return atmosphere.spectrum(edges=edges)["flux"].value * np.diff(edges)

    usual = solved()
    changes = {
        "widths ten times smaller": wider(0.1),
        "widths ten times larger": wider(10),
        "perturbed ions keep their continuum": keeping_their_continuum(),
        "they absorb as the intact ones do": as_the_intact_ones(),
        "the finest atomic data": finest(problem),
    }
    for label, change in changes.items():
        with change:
            distance = np.abs(power(solved()) - power(usual)).sum() / power(usual).sum()
        print(f"{label:40}{distance:.1%}", flush=True)

    fine = model_of(usual).fine
    direct = DirectPlasma(problem.system, species_of(problem, 1, None))
    light = FluxBudget.of(replace(fine.structure, matter=direct), fine.light.ev, fine.light.weights)
    moved = light.total(np.abs((light.flux - fine.light.flux).sum(axis=1)))
    print(f"{'no interpolation':40}{moved / light.total(light.flux).sum():.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])

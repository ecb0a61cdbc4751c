"""What `Ion` does with dipole=False: cross sections for a ray, and decay rates."""

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.atom import bound, continuum
from magnetion.api.atom.state import State
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.atom.operators.ray import Ray
from magnetion.atom.radiation.decay import radiative_width
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.lines import Line
from magnetion.atom.radiation.ray_ionization import RayAbsorption
from magnetion.atom.radiation.ray_lines import Transition
from magnetion.constants import HARTREE_EV
from magnetion.errors import InputError
from magnetion.threads import one_thread


def absorption(problem: Problem, state: State, ray: Ray) -> RayAbsorption:
    """One state absorbing one ray."""
    _check_model(problem)
    with one_thread():
        return RayAbsorption.of(continuum.initial_of(problem, state), ray)


def photoionization(problem: Problem, state: State, energies: Real, ray: Ray) -> u.Quantity:
    """The total cross section at photon energies in eV, shaped like them."""
    photons = continuum.photons_of(energies)
    with one_thread():
        sigma = absorption(problem, state, ray).total(photons)
    return continuum.area(sigma.reshape(np.shape(energies)))


def partial_photoionization(problem: Problem, state: State, energies: Real, ray: Ray) -> QTable:
    """One row for each photon energy and each open channel that the light reaches."""
    photons, light = continuum.photons_of(energies), absorption(problem, state, ray)
    with one_thread():
        partials = light.partials(photons)
    table = continuum.partial_table(problem.system, energies, light.energies(photons), partials)
    table.meta.update(
        problem.state_meta(state, angle_deg=float(np.degrees(ray.angle)), dipole=False)
    )
    return table


def line_cross_section(
    problem: Problem, lower: State, upper: State, energies: Real, collisional: float, ray: Ray
) -> u.Quantity:
    """Eq. (153) with a Lorentz profile. Energies and the width are in eV."""
    line, (first, second) = _pair(problem, lower, upper)
    with one_thread():
        line = Line(line.lower, line.upper, 0, Transition(first, second).strength(ray) ** 0.5)
        width = sum(radiative_width(problem.precise, each) for each in (line.lower, line.upper))
        width = width or Transition(second, first).rate()
    return continuum.area(
        line.cross_section(energies / HARTREE_EV, width + collisional / HARTREE_EV)
    )


def decay_rate(problem: Problem, upper: State, lower: State) -> float:
    """The spontaneous rate into all rays and polarizations, in atomic units."""
    first, second = _pair(problem, lower, upper)[1]
    with one_thread():
        return Transition(second, first).rate()


def _pair(problem: Problem, lower: State, upper: State) -> tuple[Line, list[Initial]]:
    _check_model(problem)
    if lower.K != upper.K:
        raise InputError("name both states by the same K: the photon's own momentum is added to it")
    line = bound.between(problem, lower, upper)[0]
    return line, [Initial(problem.system, problem.model, x) for x in (line.lower, line.upper)]


def _check_model(problem: Problem) -> None:
    if problem.model.name == "analytic":
        raise InputError("the analytic formulas are for the dipole alone; use the model 'exact'")

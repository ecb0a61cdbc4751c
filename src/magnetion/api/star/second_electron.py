"""Refuse, within seconds, a surface whose ions would hold more electrons than the model's one."""

import math
from collections.abc import Callable

import numpy as np

from magnetion.api.problem import Problem
from magnetion.api.star.atmosphere_request import Request, surface_of
from magnetion.api.star.star_request import StarRequest
from magnetion.errors import InputError
from magnetion.inputs.atmosphere_range import KELVIN
from magnetion.matter.optics.layers import IonizedGas
from magnetion.star.atmosphere.second_electron import two_electron_share

_MOST = 0.5
_PLACES = 5  # on a star, each of which stands for the same share of its light
_ADVICE = 1.06  # the step between the temperatures that are tried for the advice


def check_atmosphere(problem: Problem, request: Request) -> None:
    """Refuse an atmosphere if most of its light would come from ions with a second electron."""
    if request.has_atoms and problem.system.Z > 1:
        _check(
            lambda factor: share(problem, request._replace(T_eff=factor * request.T_eff)),
            f"at T_eff = {request.T_eff:.4g} K most of the light",
            ("T_eff", request.T_eff),
            problem,
        )


def check_star(star: StarRequest) -> None:
    """Refuse a star if most of its whole light would come from ions with a second electron."""
    if not star.has_atoms or star.problem.system.Z == 1:
        return
    patches = star.layout.patches
    order = np.argsort(patches.kelvin)
    light = np.cumsum(patches.luminosity[order]).searchsorted((np.arange(_PLACES) + 0.5) / _PLACES)
    chosen, counts = np.unique(order[light], return_counts=True)
    requests = (star.atmosphere(patch, 0.1) for patch in chosen)
    places = [(star.problem.in_field(gauss), request) for gauss, request in requests]

    def of_star(factor: float) -> float:
        shares = [share(ion, each._replace(T_eff=factor * each.T_eff)) for ion, each in places]
        return float(np.average(shares, weights=counts))

    name = "T" if star.is_even else "T at the hottest place"
    _check(of_star, "most of the star's light", (name, star.hottest), star.problem)


def share(problem: Problem, request: Request) -> float:
    """The share of an atmosphere's light which would come from ions with a second electron."""
    gas = IonizedGas(problem.system, request.physics.screening)
    surface = surface_of(problem, request._replace(inclination=0.0))
    return two_electron_share(gas, surface, problem.ground_level)


def _check(
    share_at: Callable[[float], float], whose: str, temperature: tuple[str, float], problem: Problem
) -> None:
    """`share_at` takes a factor on the `temperature`, which is given with its name."""
    if share_at(1) <= _MOST:
        return
    name, kelvin = temperature
    low, high = 1.0, KELVIN[1] / kelvin
    holds = f"at no {name} up to {KELVIN[1]:g} K"
    if share_at(high) <= _MOST:
        while high / low > _ADVICE:
            middle = math.sqrt(low * high)
            low, high = (middle, high) if share_at(middle) > _MOST else (low, middle)
        last = 10 ** (math.floor(math.log10(high * kelvin)) - 1)
        holds = f"for {name} from {min(math.ceil(high * kelvin / last) * last, KELVIN[1]):.2g} K"
    raise InputError(
        f"{whose} would come from layers in which most nuclei hold a second electron. The model of "
        f"{problem.name} has only one, and in this field it holds {holds}. For bare nuclei alone, "
        "give ionized=True (--ionized)"
    )

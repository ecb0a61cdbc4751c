"""The atmospheres of a star that has no atlas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from magnetion import notes
from magnetion.api.problem import Problem
from magnetion.api.star.atmosphere import Atmosphere, model_of
from magnetion.api.star.atmosphere_request import Request
from magnetion.api.star.star_request import StarRequest
from magnetion.arrays import Real
from magnetion.atom.level import Progress
from magnetion.inputs import plasma_range
from magnetion.inputs.atmosphere_range import RTOL
from magnetion.runner.run import map_points
from magnetion.star.atlas.landmarks import landmarks
from magnetion.star.atlas.scale import Scale
from magnetion.star.atmosphere.model import Model
from magnetion.star.surface import spacetime
from magnetion.star.surface.convergence import converged
from magnetion.star.surface.emission import Emission
from magnetion.star.transfer.beam import Beam
from magnetion.threads import one_thread

Problems = dict[float, Problem]
"""Ions by their field, with the atomic data that they have made."""

_WIDTH = 0.0125  # of a bin, in ln E


@dataclass(frozen=True)
class _Patch:
    """What a worker needs for one atmosphere."""

    colatitude: float
    pole: Problem
    gauss: float
    request: Request
    edges: Real

    def __str__(self) -> str:
        return (
            f"the magnetic colatitude {np.degrees(self.colatitude):.3g} deg "
            f"({self.gauss:.4g} G, {self.request.T_eff:.4g} K)"
        )


def solved(
    star: StarRequest, workers: int, progress: Progress | None, shared: Problems | None
) -> tuple[Emission, Model | None]:
    """Its light; and its one atmosphere, if it `is_even`. `shared` keeps ions for another star."""
    edges, scale = _bins(star)
    models: list[Model] = []
    done = 0

    def solve(patches: Sequence[int], rtol: float) -> list[Beam]:
        nonlocal done
        points = []
        for patch in patches:
            gauss, request = star.atmosphere(patch, rtol)
            own, colatitude = scale.at(np.array([gauss]))[0], star.layout.patches.colatitude[patch]
            points.append(_Patch(colatitude, star.problem, gauss, request, own))
        if star.is_even:
            models.append(_model(star.problem, points[0].request, workers, progress))
            return [_beam(models[-1], points[0])]
        before, done = done, done + len(points)
        task = partial(_solve, shared=shared if workers == 1 else None)
        return map_points(task, points, workers, progress and partial(_onward, progress, before))

    rtols = star.rtol, star.rtol / (1 + star.is_even), RTOL[0]
    emission = converged(star.layout, edges, scale, solve, rtols)
    return emission, models[-1] if models else None


def _model(problem: Problem, request: Request, workers: int, progress: Progress | None) -> Model:
    with notes.collected():  # the star judges its light as a whole
        return model_of(Atmosphere(problem, request, workers, progress))


def _beam(model: Model, point: _Patch) -> Beam:
    return model.emergent(point.edges, True).beam(point.edges, point.request.physics.rays)


def _solve(point: _Patch, shared: Problems | None) -> Beam:
    problem = point.pole.in_field(point.gauss)
    if shared is not None:
        problem = shared.setdefault(point.gauss, problem)
    with one_thread():
        return _beam(_model(problem, point.request, 1, None), point)


def _onward(report: Progress, before: int, done: int, total: int) -> None:
    report(before + done, before + total)


def _bins(star: StarRequest) -> tuple[Real, Scale]:
    """Common edges that hold every photon that may be asked for, and the bins of each field."""
    shift = 1 + spacetime.redshift(star.mass, star.radius)
    low, high = np.log(np.multiply(plasma_range.PHOTON_EV, shift))
    edges = np.exp(np.arange(low - _WIDTH, high + 2 * _WIDTH, _WIDTH))
    # The landmarks' logarithms are nearly straight in ln B, so three fields fix them.
    weakest, pole = star.layout.places.B.min() * (1 - 1e-3), star.problem.gauss
    fields = np.array([pole]) if star.uniform else np.geomspace(weakest, pole, 3)
    at_fields = [
        landmarks(ion.system, ion.model, star.has_atoms, star.physics.metal(ion.gauss))
        for ion in map(star.problem.in_field, fields)
    ]
    return edges, Scale.of(edges, fields, np.array(at_fields), fields[len(fields) // 2])

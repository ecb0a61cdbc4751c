"""Atmospheres from a closed formula, so that a star costs a fraction of a second."""

import numpy as np
import pytest

from magnetion.api.star import own_atmospheres
from magnetion.star.atmosphere.planck import planck
from magnetion.star.atmosphere.validity import CAUSES
from magnetion.star.transfer.beam import Beam


def spectrum(ev, gauss, kelvin):
    """A black body's intensity, with a deep line 3% wide at the proton's cyclotron energy."""
    detuning = np.log(ev / (6.305e-12 * gauss)) / 0.03
    return planck(kelvin, ev) * (1 - 0.9 * np.exp(-(detuning**2) / 2))


def darkening(mu):
    """It leaves the flux unchanged."""
    return (1 + 3 * mu) / 3


X_SHARE = 0.8


class Toy:
    """`asked` lists the atmospheres; `error` and `invalid` give their figures."""

    def __init__(self):
        self.asked = []
        self.darkening = darkening
        self.error = lambda point: 1e-3
        self.invalid = lambda point: 0.0
        self.cause = lambda point: CAUSES[0]
        self.factor = lambda point: 1.0

    def map(self, task, points, workers, progress):
        self.asked += points
        for done in range(len(points) + 1) if progress else ():
            progress(done, len(points))
        return [self.solve(point) for point in points]

    def solve(self, point):
        edges, error, invalid = point.edges, self.error(point), self.invalid(point)
        inside = edges[:-1] + np.outer((np.arange(8) + 0.5) / 8, np.diff(edges))
        mean = spectrum(inside, point.gauss, point.request.T_eff).mean(axis=0) * self.factor(point)
        modes = np.outer([X_SHARE, 1 - X_SHARE], mean)
        rays = point.request.physics.rays
        intensity = modes[..., None] * self.darkening(rays.rays.mu)
        causes, flux = np.full(len(mean), 2 ** CAUSES.index(self.cause(point))), np.pi * mean
        return Beam(edges, rays, intensity, np.pi * modes, flux * error, flux * invalid, causes)


@pytest.fixture
def toy_atmospheres(monkeypatch):
    toy = Toy()
    monkeypatch.setattr(own_atmospheres, "map_points", toy.map)
    return toy

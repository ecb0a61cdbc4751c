"""The transfer at one energy, against solutions that are known in closed form."""

import numpy as np
import pytest

from magnetion import Ion
from magnetion.api.ion import problem_of
from magnetion.matter.optics.layers import IonizedGas, Opacity
from magnetion.matter.optics.vacuum import Vacuum, vacuum
from magnetion.star.atmosphere.planck import planck
from magnetion.star.transfer.radiation import Change, Radiation
from magnetion.star.transfer.rays import Rays, cosine_to_field, quadrature
from magnetion.star.transfer.resonance import resonances
from magnetion.star.transfer.slab import Slab

NO_VACUUM = Vacuum(0.0, 0.0, 0.0)
SYSTEM = problem_of(Ion("H", 1e14)).system
EV = np.array([1500.0])


def solved(slab, rays, step=0.2):
    return Radiation(slab, range(len(slab.ev)), resonances(slab), rays, step)


def on_its_floor(emission):
    """[layer and floor, energy], with a floor as bright as the last layer."""
    return np.vstack([emission, emission[-1:]])


def grey(tau, absorption, scattering, planck):
    """Isotropic matter, whose modes are linear."""
    opacity = Opacity(*(np.full((len(tau), 1, 3), x) for x in (absorption, scattering, 0.0)))
    return Slab(tau, np.ones_like(tau), EV, opacity, on_its_floor(planck[:, None]), NO_VACUUM)


def hydrogen(layers, empty, warming=0.0, scattering=1.0):
    """Ionized gas whose vacuum resonance is near 100 g/cm^2."""
    column = np.geomspace(1e-5, 1e6, layers)
    kelvin = 4e6 * (1 + column) ** warming
    gas = IonizedGas(SYSTEM).layers(kelvin, 2e14 * column)
    opacity = gas.opacity(EV)
    opacity = opacity._replace(scattering=scattering * opacity.scattering)
    return Slab(column, gas.density, EV, opacity, on_its_floor((kelvin[:, None] / 4e6) ** 2), empty)


def along(mu):
    """Rays under a normal field."""
    return Rays.single(np.arccos(mu), np.asarray(mu))


def test_pure_scattering_is_chandrasekhars():
    """Radiative Transfer (1950), Table XXIV."""
    tau = np.geomspace(1e-7, 30, 160)
    light = solved(grey(tau, 0.0, 1.0, np.ones_like(tau)), quadrature(0.0, 0.5, 24, 1))
    X, O = light.intensity(along([1e-6, 0.1, 0.5, 1]))[0]
    darkening = np.pi * (X + O) / light.flux.sum()
    assert darkening == pytest.approx([0.41441, 0.52397, 0.86637, 1.26938], rel=2e-3, abs=0)
    polarization = (X - O) / (X + O)
    assert polarization == pytest.approx([0.11713, 0.07448, 0.02252, 0], rel=2e-3, abs=1e-12)


@pytest.mark.parametrize("jump", [False, True])
def test_an_isothermal_layer_is_a_black_body(jump):
    slab = hydrogen(180, vacuum(SYSTEM.g) if jump else NO_VACUUM, scattering=0.0)
    light = solved(slab, quadrature(0.8, 0.03, 14, 4), 0.1)
    angle, mu = np.array([0.01, 0.3, 0.8, 1.2, 1.55]), np.array([0.7, 1, 0.02, 0.5, 0.3])
    P = resonances(slab).jump_probability(np.cos(angle), np.sin(angle), mu)
    assert ((P > 0.1) & (P < 0.9)).any() == jump
    assert light.intensity(Rays.single(angle, mu)) == pytest.approx(0.5, rel=2e-3, abs=0)
    assert light.flux == pytest.approx(np.pi / 2, rel=2e-3, abs=0)


def test_the_error_falls_as_the_square_of_the_step():
    """B = exp(-tau) gives I = 1/(1 + mu)."""
    mu, errors = np.array([0.3, 1]), []
    for layers in (50, 100, 200):
        tau = np.geomspace(1e-5, 40, layers + 1)
        light = solved(grey(tau, 1.0, 0.0, np.exp(-tau)), quadrature(0.0, 0.5, 4, 1))
        errors.append(light.intensity(along(mu))[0].sum(axis=0) * (1 + mu) - 1)
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.05)
    assert np.abs(errors[-1]).max() < 2e-3


def test_so_it_does_through_a_resonance_with_scattering():
    rays, found = quadrature(0.8, 0.03, 8, 2), []
    for n in (2, 4, 8, 16):
        light = solved(hydrogen(30 * n + 1, vacuum(SYSTEM.g), warming=0.15), rays, 0.5 / n)
        found.append(light.intensity(rays)[0])
    changes = np.abs(np.diff(np.log(found), axis=0)).mean(axis=(1, 2))
    assert np.log2(changes[0] / changes[2]) / 2 == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("jump", [False, True])
def test_scattering_and_conversion_neither_make_nor_destroy_light(jump):
    """What leaves is what the layers lose, once the bottom is too deep to give any."""
    slab = hydrogen(60, vacuum(SYSTEM.g) if jump else NO_VACUUM)
    slab.planck[slab.column.searchsorted(1e3) :] = 0
    light = solved(slab, quadrature(0.8, 0.03, 12, 3))
    assert -light.heating().sum() == pytest.approx(light.flux.sum(), rel=1e-6, abs=0)


def test_the_origin_of_the_light_is_what_each_layer_gives_alone():
    slab, rays = hydrogen(30, vacuum(SYSTEM.g)), quadrature(0.8, 0.03, 8, 2)
    origin, black = solved(slab, rays).origin()[0], slab.planck.copy()
    alone = []
    for lit in np.eye(31):
        slab.planck[:] = black * lit[:, None]
        alone.append(solved(slab, rays).flux.sum())
    assert origin == pytest.approx(alone, abs=0.005 * sum(alone))


def test_energies_that_are_solved_together_do_not_disturb_each_other():
    column, ev = np.geomspace(1e-5, 1e6, 40), np.array([100, 630, 1500, 4000, 5e4])
    kelvin, rays = 4e6 * (1 + column) ** 0.15, quadrature(0.8, 0.03, 8, 2)
    gas = IonizedGas(SYSTEM).layers(kelvin, 2e14 * column)
    slab = Slab(
        column, gas.density, ev, gas.opacity(ev), on_its_floor(planck(kelvin, ev)), vacuum(SYSTEM.g)
    )
    together = solved(slab, rays)
    for i in range(len(ev)):
        alone = Radiation(slab, range(i, i + 1), resonances(slab), rays, 0.2)
        assert alone.flux[0] == pytest.approx(together.flux[i], rel=1e-9, abs=0)
        assert alone.heating()[0] == pytest.approx(
            together.heating()[i], rel=1e-6, abs=1e-5 * alone.flux.sum()
        )


@pytest.mark.parametrize("fan", [0, 8])
@pytest.mark.parametrize("degrees", [0, 20, 60, 90, 120])
def test_the_rays_integrate_over_a_hemisphere(degrees, fan):
    leaning = np.radians(degrees)
    rays = quadrature(leaning, 0.03, 20, 5, fan)
    to_field, cos2 = np.cos(rays.angle[rays.cone]) ** 2, np.cos(leaning) ** 2
    found = rays.weight @ np.transpose([rays.mu**0, rays.mu, rays.mu**2, rays.mu * to_field])
    assert found == pytest.approx([1, 1 / 2, 1 / 3, (1 + cos2) / 8], rel=1e-3, abs=0)
    assert cosine_to_field(leaning, 0.0, leaning) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("changed", "cones"),
    [("absorption", 1), ("scattering", 1), ("planck", 1), ("absorption", 3), ("planck", 3)],
)
def test_the_slopes_of_the_heating_are_its_finite_differences(changed, cones):
    """Two streams are exact for one ray, and so are bundles of one ray each if nothing scatters.

    The slopes hold the modes as they are, so the gas is too thin for its damping to shape them. It
    has no resonance, about which the slopes are those of interpolated changes."""
    random, rays = np.random.default_rng(1), quadrature(0.0, 0.3, cones, 1)
    column = np.geomspace(0.003, 30, 16)
    k, s = random.uniform(0.2, 2, (2, 16, 1, 3))
    s *= cones == 1
    chi, planck = np.tile([-1e-4, 3e-5, -3e-5], (16, 1, 1)), 1 + column[:, None]
    change = {
        "absorption": np.zeros((16, 3)),
        "scattering": np.zeros((16, 3)),
        "planck": 0 * column,
    }
    change[changed] = random.uniform(0.5, 1, change[changed].shape)

    def light(amount):
        dk, ds = (amount[:, None, None] * change[x][:, None] for x in ("absorption", "scattering"))
        opacity = Opacity(k * np.exp(dk), s * np.exp(ds), chi)
        emission = np.vstack([planck + (amount * change["planck"])[:, None], [[40.0]]])
        return solved(Slab(column, np.full(16, 1e-3), EV, opacity, emission, NO_VACUUM), rays)

    def balance(amount):
        found = light(amount)
        return np.r_[found.heating()[0], found.flux.sum()]

    expected = np.transpose([(balance(h) - balance(-h)) / 2e-4 for h in 1e-4 * np.eye(16)])
    dk, ds, dB = (x[:, None] for x in change.values())
    found = light(0 * column).heating_slopes(np.ones(1), [Change(dk, ds, on_its_floor(dB))])[0]
    scale = np.abs(expected).max(axis=1, keepdims=True)
    assert found / scale == pytest.approx(expected / scale, abs=1e-5)

"""Bending, the dipole, the rings and the turning of a star, against closed forms and vectors."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from magnetion.star.surface import dipole, latitudes, rings, rotation, spacetime, view
from magnetion.star.transfer.beam import RAYS

MU, ANGLES = RAYS.pairs


def summed_weights(surface, u, angle):
    """[(I, Q), ray], for light that keeps the polarization with which it left."""
    return view.Sight(u).ring_weights(surface, angle, np.zeros((len(surface.area), 1))).sum(axis=0)


def cut(u, temperature=np.ones_like):
    return rings.cut(u, *rings.read_map(temperature))


@pytest.mark.parametrize(
    ("u", "psi"), [(1 / 3, [36.9608, 75.4782, 119.0740]), (1 / 2, [42.9372, 89.7428, 152.5699])]
)
def test_deflections(u, psi):
    found = np.degrees(spacetime.deflection(u, np.radians([30, 60, 90])))
    assert found == pytest.approx(psi, abs=1e-4)
    zenith = spacetime.Bending(u).ray(np.cos(np.radians(psi)))[0]
    assert np.degrees(zenith) == pytest.approx([30, 60, 90], abs=1e-4)


def orbit(u, zenith):
    """psi from the equation of a photon's orbit, x'' = -x + (3/2) u x^2, with x = R/r."""

    def far(psi, y):
        return y[0]

    far.terminal = True
    start = [1, -np.sqrt(1 - u) / np.tan(zenith)]
    path = solve_ivp(
        lambda psi, y: [y[1], 1.5 * u * y[0] ** 2 - y[0]],
        (0, 7),
        start,
        events=far,
        rtol=1e-11,
        atol=1e-12,
    )
    return path.t_events[0][0]


@pytest.mark.parametrize("u", [0.05, 0.4, spacetime.MOST_COMPACT])
def test_deflections_follow_the_orbit_up_to_grazing(u):
    zenith = np.radians([1, 45, 85, 89, 89.9, 90])
    expected = [orbit(u, each) for each in zenith]
    assert spacetime.deflection(u, zenith) == pytest.approx(expected, abs=np.radians(1e-4))


def test_the_limit_of_compactness_is_where_the_far_pole_shows():
    limit = spacetime.MOST_COMPACT
    assert orbit(limit, np.pi / 2) < np.pi < orbit(limit + 0.002, np.pi / 2)


def test_the_canonical_star():
    assert spacetime.redshift(1.4, 10) == pytest.approx(0.3057, abs=1e-4)
    assert spacetime.gravity(1.4, 10) == pytest.approx(2.426e14, rel=1e-3)


def test_the_dipole():
    assert dipole.equator_share(0.3282) == pytest.approx(1.4710 / 2 / 1.3354, rel=1e-4)
    strength, inclination = dipole.field(1e-3, np.radians([0, 45, 90, 180]))
    assert strength == pytest.approx([1, 0.625**0.5, 0.5, 1], rel=1e-3)
    assert inclination == pytest.approx([0, np.arctan(0.5), np.pi / 2, np.pi], abs=1e-3)
    kelvin = dipole.temperature(1e-3, 2e6, 1e6, np.radians([0, 45, 90]))
    assert kelvin == pytest.approx([2e6, 1e6 * (0.8 * 16 + 0.2) ** 0.25, 1e6], rel=1e-3)


@pytest.mark.parametrize("u", [0.05, 1 / 3, spacetime.MOST_COMPACT])
@pytest.mark.parametrize("angle", [0, 20, 90, 133, 180])
def test_a_uniform_star_has_its_closed_form_whatever_its_beaming(u, angle):
    surface = cut(u)
    radial = surface._replace(inclination=np.zeros_like(surface.area))
    weights = summed_weights(radial, u, np.radians(angle))[0]
    for intensity, flux in [
        (np.ones_like(MU), np.pi),
        (MU, 2 * np.pi / 3),
        (MU * np.sin(ANGLES) ** 2, 4 * np.pi / 15),  # here the two angles are one
    ]:
        assert weights @ intensity == pytest.approx(flux, rel=1e-3)


def test_rays_and_polarization_in_flat_space():
    """The ray is then the line of sight, and the O mode lies along the projected field."""
    u, angle = 1e-4, np.radians(55)
    weights = summed_weights(cut(u), u, angle)
    x, y = np.meshgrid(*2 * [(np.arange(600) + 0.5) / 300 - 1])
    disk = x**2 + y**2 < 1
    normal = np.array([x[disk], y[disk], np.sqrt(1 - x[disk] ** 2 - y[disk] ** 2)])
    axis = np.array([np.sin(angle), 0, np.cos(angle)])
    field = 3 * (axis @ normal) * normal - axis[:, None]
    along, across, _ = field**2 / (field**2).sum(axis=0)
    expected = np.array([along + across, along - across]).sum(axis=1) / 300**2
    assert weights @ np.sin(ANGLES) ** 2 == pytest.approx(expected, abs=2e-3)


def test_the_edge_of_a_small_spot_is_found():
    surface = cut(0.3, lambda c: np.where(c < 0.01234, 3e6, 5e5))
    assert surface.area.sum() == pytest.approx(1, abs=1e-12)
    spot = surface.area[surface.kelvin > 1e6].sum()
    assert spot == pytest.approx((1 - np.cos(0.01234)) / 2, rel=1e-3)


@pytest.mark.parametrize(
    "temperature",
    [np.ones_like, lambda c: 2 + np.cos(c), lambda c: np.where(c < 0.3, 3.0, 1.0)],
    ids=["even", "lopsided", "spot"],
)
def test_more_latitudes_interpolate_better(temperature):
    surface = cut(0.3, temperature)
    exact = np.log(surface.field) ** 2 - 5 * surface.field / surface.kelvin
    errors = []
    for count in (5, 11):
        nodes = latitudes.choose(surface, count)
        assert len(set(nodes)) == count
        errors.append(np.abs(latitudes.weights(surface, nodes) @ exact[nodes] - exact).max())
    assert errors[1] < min(errors[0] / 4, 0.01)


@pytest.mark.parametrize(("to_sight", "to_axis"), [(60, 30), (20, 70), (130, 100), (0, 40)])
def test_the_axis_turns_about_the_spin(to_sight, to_axis):
    """In the observer's frame x is north, y is east, and z points at the observer."""
    i, t, cycles = np.radians(to_sight), np.radians(to_axis), np.linspace(0, 1, 7)
    spin, start = np.array([np.sin(i), 0, np.cos(i)]), [np.sin(i - t), 0, np.cos(i - t)]
    axis = Rotation.from_rotvec(np.outer(2 * np.pi * cycles, spin)).apply(start)
    angle, position = rotation.magnetic_axis(i, t, cycles)
    found = np.sin(angle) * np.cos(position), np.sin(angle) * np.sin(position), np.cos(angle)
    assert np.transpose(found) == pytest.approx(axis, abs=1e-12)


def test_a_small_cap_has_rings_enough_to_show_its_pencil():
    """Seen face-on, a pencil 0.02 rad wide is integrated over the cap in closed form."""
    u, cap, width = 1e-4, 0.02, 0.02
    surface = cut(u, lambda c: np.where(c < cap, 3e6, 5e5))
    surface = rings.Rings._make(each[surface.kelvin > 1e6] for each in surface)
    # The field leans from the line of sight by 3/2 of the colatitude.
    expected = 2 * np.pi * (width / 1.5) ** 2 * -np.expm1(-((1.5 * cap / width) ** 2) / 2)
    found = summed_weights(surface, u, 0.0)[0] @ np.exp(-((ANGLES / width) ** 2) / 2)
    assert found == pytest.approx(expected, rel=0.01)

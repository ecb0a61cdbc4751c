"""Bending, the dipole, the rings and the turning of a star, against closed forms and vectors."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from sums import ANGLES, MU, even, spot, summed

from magnetion.star.surface import dipole, rings, rotation, spacetime
from magnetion.star.transfer.beam import TURNED_RAYS
from magnetion.star.transfer.rays import Rays


def mapped(u, temperature):
    quick, edges = rings.read_map(temperature)
    return rings.covered(u, quick, edges=edges)


@pytest.mark.parametrize(
    ("u", "psi"), [(1 / 3, [36.9608, 75.4782, 119.0740]), (1 / 2, [42.9372, 89.7428, 152.5699])]
)
def test_deflections(u, psi):
    found = np.degrees(spacetime.deflection(u, np.radians([30, 60, 90])))
    assert found == pytest.approx(psi, abs=1e-4)
    zenith = CubicSpline(*spacetime.paths(u)[:2])(np.radians(psi))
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


def test_the_far_pole_shows_from_a_compactness_of_0_568_and_the_near_one_again_past_the_limit():
    assert orbit(0.567, np.pi / 2) < np.pi < orbit(0.569, np.pi / 2)
    assert orbit(spacetime.MOST_COMPACT, np.pi / 2) < 2 * np.pi < orbit(0.664, np.pi / 2)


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


@pytest.mark.parametrize("u", [0.05, 1 / 3, 0.567, 0.6, spacetime.MOST_COMPACT])
@pytest.mark.parametrize("angle", [0, 20, 90, 133, 180])
def test_a_uniform_star_has_its_closed_form_whatever_its_beaming(u, angle):
    """In a radial field the two angles are one. A ring of light at the far pole is coarser."""
    patterns = np.ones_like(MU), MU, MU * np.sin(ANGLES) ** 2
    found = summed(u, rings.covered(None, even(1)), patterns, angle)[0, 0]
    expected = np.pi, 2 * np.pi / 3, 4 * np.pi / 15
    assert found == pytest.approx(expected, rel=1e-3 if u < 0.568 else 4e-3)


def test_rays_and_polarization_in_flat_space():
    """The ray is then the line of sight, and the O mode lies along the projected field."""
    u, angle = 1e-4, np.radians(55)
    found = summed(u, rings.covered(u, even(1)), [np.sin(ANGLES) ** 2], 55).sum(axis=(1, 2))
    x, y = np.meshgrid(*2 * [(np.arange(600) + 0.5) / 300 - 1])
    disk = x**2 + y**2 < 1
    normal = np.array([x[disk], y[disk], np.sqrt(1 - x[disk] ** 2 - y[disk] ** 2)])
    axis = np.array([np.sin(angle), 0, np.cos(angle)])
    field = 3 * (axis @ normal) * normal - axis[:, None]
    along, across, _ = field**2 / (field**2).sum(axis=0)
    expected = np.array([along + across, along - across]).sum(axis=1) / 300**2
    assert found == pytest.approx([*expected, 0], abs=2e-3)


def test_the_edge_of_a_small_spot_is_found():
    surface = mapped(0.3, lambda c: np.where(c < 0.01234, 3e6, 5e5))[1]
    assert surface.area.sum() == pytest.approx(1, abs=1e-12)
    cap = surface.area[surface.kelvin > 1e6].sum()
    assert cap == pytest.approx((1 - np.cos(0.01234)) / 2, rel=1e-3)


@pytest.mark.parametrize(("to_sight", "to_axis"), [(60, 30), (20, 70), (130, 100), (0, 40)])
def test_the_axis_turns_about_the_spin(to_sight, to_axis):
    """In the observer's frame x is north, y is east, and z points at the observer."""
    i, t, cycles = np.radians(to_sight), np.radians(to_axis), np.linspace(0, 1, 7)
    spin, start = np.array([np.sin(i), 0, np.cos(i)]), [np.sin(i - t), 0, np.cos(i - t)]
    axis = Rotation.from_rotvec(np.outer(2 * np.pi * cycles, spin)).apply(start)
    angle, longitude, position, _ = rotation.turning(i, t, cycles, np.ones(1))
    found = np.sin(angle) * np.cos(position), np.sin(angle) * np.sin(position), np.cos(angle)
    assert np.transpose(found) == pytest.approx(axis, abs=1e-8)
    # Longitude 0 holds the spin, and it grows right-handedly about the axis.
    to_spin = (spin - np.cos(t) * axis) / np.sin(t)
    sight = to_spin[:, 2] + 1j * np.cross(axis, to_spin)[:, 2]
    assert np.sin(angle) * np.exp(1j * longitude) == pytest.approx(sight, abs=1e-8)


def test_a_small_cap_has_rings_enough_to_show_its_pencil():
    """Seen face-on, a pencil 0.02 rad wide is integrated over the cap in closed form."""
    u, cap, width = 1e-4, 0.02, 0.02
    # The field leans from the line of sight by 3/2 of the colatitude.
    expected = 2 * np.pi * (width / 1.5) ** 2 * -np.expm1(-((1.5 * cap / width) ** 2) / 2)
    for surface in (
        mapped(u, lambda c: np.where(c < cap, 3e6, 5e5)),
        rings.covered(u, even(5e5), spots=[spot(np.degrees(cap), kelvin=3e6)]),
    ):
        found = summed(u, surface, [np.exp(-((ANGLES / width) ** 2) / 2)], 0)[0, :, 0]
        assert found[surface[1].kelvin > 1e6].sum() == pytest.approx(expected, rel=0.01)


def point_images(u, psi):
    """cos a and |d cos a/d cos psi| of each image of a point, from the orbits."""
    for turned in (each for each in (psi, 2 * np.pi - psi) if each < orbit(u, np.pi / 2)):
        a = brentq(lambda a, goal=turned: orbit(u, a) - goal, 1e-3, np.pi / 2)
        slope = (orbit(u, a + 1e-5) - orbit(u, a - 1e-5)) / 2e-5
        yield np.cos(a), np.sin(a) / (slope * np.sin(psi))


@pytest.mark.parametrize(("u", "images"), [(0.1, [1, 1, 0]), (0.45, [1, 1, 0]), (0.655, [1, 2, 2])])
def test_a_small_spot_has_the_closed_form_of_a_point(u, images):
    radius, place = 0.3, (70, 200)
    surface = rings.covered(u, even(0), spots=[spot(radius, *place)])
    solid_angle = 4 * np.pi * np.sin(np.radians(radius) / 2) ** 2
    assert 4 * np.pi * surface[1].area.sum() == pytest.approx(solid_angle, rel=3e-4)
    for view, count in zip([(50, 190), (100, 290), (130, 60)], images, strict=True):
        (c, L), (angle, longitude) = np.radians([place, view])
        psi = np.arccos(
            np.cos(c) * np.cos(angle) + np.sin(c) * np.sin(angle) * np.cos(L - longitude)
        )
        seen = list(point_images(u, psi))
        expected = solid_angle * sum(mu * (1 + 2 * mu) * stretch for mu, stretch in seen)
        assert len(seen) == count
        assert summed(u, surface, [1 + 2 * MU], *view)[0].sum() == pytest.approx(expected, rel=1e-3)


def unit(colatitude, longitude):
    c, L = np.radians([colatitude, longitude])
    return np.array([np.sin(c) * np.cos(L), np.sin(c) * np.sin(L), np.cos(c)])


@pytest.mark.parametrize(("place", "view"), [((40, 60), (55, 10)), ((120, 300), (75, 340))])
def test_a_spot_has_the_polarization_and_the_turn_of_its_own_field(place, view):
    """In flat space the O mode lies along the projected field. U counts counterclockwise."""
    u, normal, sight, axis = 1e-4, unit(*place), unit(*view), np.array([0, 0, 1])
    field = 3 * normal[2] * normal - axis
    north = (axis - sight[2] * sight) / np.linalg.norm(axis - sight[2] * sight)
    position = np.arctan2(field @ np.cross(sight, north), field @ north)
    surface = rings.covered(u, even(0), spots=[spot(0.5, *place)])
    flux, Q, U = summed(u, surface, [np.ones_like(MU)], *view).sum(axis=(1, 2))
    assert (Q + 1j * U) / flux == pytest.approx(np.exp(2j * position), abs=0.015)

    leaning = field - (field @ normal) * normal
    azimuth = np.arctan2(np.cross(leaning, sight) @ normal, leaning @ sight)
    angles = np.arccos([sight @ normal, field @ normal / np.linalg.norm(field)])
    ray, rays = Rays.leaving(angles[:1], np.r_[azimuth], angles[1]), TURNED_RAYS.rays
    patterns = np.cos(rays.turn), np.sin(rays.turn), 1 + 0 * rays.mu
    cos, sin, whole = summed(u, surface, patterns, *view, grid=TURNED_RAYS)[0].sum(axis=0)
    assert (cos + 1j * sin) / whole == pytest.approx(np.exp(1j * ray.turn[0]), abs=0.01)


def test_later_spots_cover_earlier_ones_wherever_they_lie():
    """A ring about a dark middle, which holds a pole and crosses the longitude 0."""
    spots = [spot(50, 30, 350, kelvin=2), spot(20, 35, 5, kelvin=0), spot(100, 170, 90, kelvin=3)]
    patches = rings.covered(0.3, even(1), spots=spots)[1]
    count = 400_000
    z, longitude = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    points, kelvin = unit(np.degrees(np.arccos(z)), np.degrees(longitude)), np.ones(count)
    for each in spots:
        middle = unit(*np.degrees([each.colatitude, each.longitude]))
        kelvin[middle @ points > np.cos(each.radius)] = each.kelvin
    found = [patches.area[patches.kelvin == each].sum() for each in (1, 2, 3)]
    assert found == pytest.approx([np.mean(kelvin == each) for each in (1, 2, 3)], abs=1e-4)

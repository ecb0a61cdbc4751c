"""Stars with spots, and their photons, on toy atmospheres."""

import astropy.units as u
import numpy as np
import pytest
import toy_atmospheres as toy

from magnetion import InputError, Spot, Star

pytestmark = pytest.mark.usefixtures("toy_atmospheres")
EDGES = np.geomspace(100, 3000, 21)
SPIN = {"spin_to_sight": "60 deg", "spin_to_axis": "35 deg"}


def make(T, spots, **changes):
    keys = {"mass": 1.4, "radius": 12, "ionized": True} | changes
    return Star("H", 1e13, T, spots=spots, **keys)


def test_a_spot_that_covers_the_star_is_the_uniform_surface():
    spot = Spot(2e6, "180 deg", "50 deg", "70 deg")
    found = make(7e5, [spot], surface="uniform").spectrum(edges=EDGES, angle="40 deg")
    shift = (1 - 0.344546) ** -0.5
    inside = shift * (EDGES[:-1] + np.outer((np.arange(40) + 0.5) / 40, np.diff(EDGES)))
    expected = (
        np.pi * toy.spectrum(inside, 1e13, 2e6).mean(axis=0) / shift * (12 / 3.0856776e16) ** 2
    )
    assert found["flux"].value == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("radius", [12, 9])
def test_the_flux_in_all_directions_is_the_luminosity(radius):
    """At 9 km the star is seen twice. Its spin along the axis takes the observer round it."""
    spots = [Spot(3e6, "12 deg", "100 deg", "30 deg"), Spot(1.5e6, "40 deg", "25 deg", "200 deg")]
    star, (cosines, weights) = (
        make(0, spots, mass=2, radius=radius),
        np.polynomial.legendre.leggauss(24),
    )
    edges = np.geomspace(1e-3, 30, 1500)
    photons = [
        star.photons(edges, spin_to_sight=x * u.rad, spin_to_axis=0) for x in np.arccos(cosines)
    ]
    mean = weights / 2 @ photons @ np.sqrt(edges[:-1] * edges[1:]) * u.keV / u.s / u.cm**2
    power = (4 * np.pi * u.kpc**2 * mean).to_value("erg/s")
    areas = 4 * np.pi * (1e5 * radius * np.sin(np.radians([6, 20]))) ** 2
    expected = 5.670374e-5 * areas @ [3e6**4, 1.5e6**4] * (1 - 2.95325 * 2 / radius)
    assert power == pytest.approx(expected, rel=5e-3)
    assert star.luminosity_infinity.value == pytest.approx(expected, rel=1e-3)


def test_a_spot_comes_into_view_at_its_longitude():
    """With the spin along the axis, longitude 180 deg faces the observer at the phase 0."""
    star = make(0, [Spot(2e6, "5 deg", "90 deg", "90 deg")])
    pulse = star.pulse([200, 2000], "90 deg", "0.01 deg", phases=4)
    assert (pulse["flux"].argmax(), pulse["flux"][3]) == (1, 0)
    assert pulse["flux"][0].value == pytest.approx(pulse["flux"][2].value, rel=1e-3)


def test_photons_are_the_spectrum_on_a_responses_edges():
    star = make(8e5, [Spot(2e6, "15 deg", "40 deg", "60 deg")])
    fine = np.geomspace(200, 2000, 401)
    table = star.spectrum(edges=fine, angle="55 deg", distance="2 kpc")
    counts = (table["flux"] / table["energy"] * np.diff(fine) * u.eV).to_value("1/(s cm2)")
    found = star.photons([0, 0.2, fine[200] / 1000, 2, 500, 900], "55 deg", "2 kpc")
    assert type(found) is np.ndarray and found[0] > 0 == found[-1]
    assert found[1:3] == pytest.approx(counts.reshape(2, -1).sum(axis=1), rel=1e-4)
    assert star.photons([200, 2000] * u.eV, "55 deg", "2 kpc") == pytest.approx(
        counts.sum(), rel=1e-4
    )

    binned = star.photons([0.2, 2], **SPIN, phase_edges=[0, 0.25, 0.5, 1])[:, 0]
    pulse = star.pulse(fine[::20], **SPIN, phases=(np.arange(80) + 0.5) / 80)
    each = (
        pulse["flux"] / pulse["energy"] * (pulse["energy_high"] - pulse["energy_low"])
    ).to_value("1/(s cm2)")
    each = each.reshape(80, -1).sum(axis=1)
    assert binned == pytest.approx(
        [each[:20].mean(), each[20:40].mean(), each[40:].mean()], rel=3e-3
    )
    assert star.photons([0.2, 2], **SPIN) == pytest.approx(binned @ [0.25, 0.25, 0.5], rel=1e-3)


def test_a_cap_may_have_its_own_gas(toy_atmospheres):
    star = make(8e5, [Spot(2e6, "15 deg", column=5)], column=0)
    asked = {(x.request.T_eff == 2e6, x.request.column) for x in toy_atmospheres.asked}
    assert asked == {(True, 5), (False, 0)}
    assert star.spectrum([300], "1 rad").meta["spots"][0]["column_g_cm2"] == 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Spot(2e6, 10), "needs a unit"),
        (lambda: Spot(2e6, "0 deg"), "at least"),
        (lambda: Spot(2e6, "200 deg"), "180"),
        (lambda: Spot(2e7, "10 deg"), "T of a spot must be from"),
        (lambda: make(0, []), "whole star is dark"),
        (lambda: make(0, [Spot(2e6, "5 deg")], T_equator=1e6), "no T_equator"),
        (lambda: make(1e6, [(2e6, "5 deg")]), "must be a list such as"),
        (lambda: make(1e6, [], ground="Fe"), "needs a column"),
        (
            lambda: make(1e6, [Spot(2e6, "5 deg")], surface="uniform").photons([1, 2]),
            "give the angle",
        ),
        (lambda: make(1e6, []).photons([2, 1], "1 rad"), "must rise"),
        (lambda: make(1e6, []).photons([1, 2], "1 rad", phase_edges=[0, 1]), "turning star"),
        (lambda: make(1e6, []).photons([1, 2], **SPIN, phase_edges=16), "must be a list"),
        (lambda: make(1e6, []).photons([1, 2], **SPIN, phase_edges=[0.5, 0.2]), "must rise"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("radius", [9, 10, 12])
def test_bins_of_phase_hold_the_flash_of_a_spot_behind_a_compact_star(radius):
    star = make(0, [Spot(2e6, "3 deg")], mass=2, radius=radius)
    spin = {"spin_to_sight": "90 deg", "spin_to_axis": "88 deg"}
    wide, narrow = (
        star.photons([0.5, 2], phase_edges=np.linspace(0, 1, n + 1), **spin) for n in (16, 800)
    )
    assert wide.ravel() == pytest.approx(narrow.reshape(16, -1).mean(axis=1), rel=0.02)

"""Quantities as people write them."""

import math

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column

from magnetion import InputError, Ion
from magnetion.inputs import quantities as q
from magnetion.inputs.angles import angle_radians
from magnetion.inputs.choices import parse_rtol

HC = 12398.419843  # eV angstrom
RYDBERG = 13.605693123  # eV
KELVIN_PER_EV = 11604.518122

FIELDS = (
    "1e13|1e13G|1e13 gauss|1E13 Gauss|1e9 T|1e9 tesla|10 TG|1e7MG|1.0D13|1.0d+13 G|10^13 G|"
    "10**13|1×10^13 G|1x10^13G|1 * 10^{13} G|10¹³ G|1×10¹³ G| 1e13\u00a0G |1 GT|1e16 mG|１e１３"
)


def test_fields():
    for value in [*FIELDS.split("|"), 1e13, 10**13, np.float64(1e13), 1e9 * u.T, 1e13 * u.G]:
        assert q.field_gauss(value) == pytest.approx(1e13, rel=1e-15), value
    assert q.field_gauss("500 MG") == pytest.approx(5e8)
    assert q.field_gauss("10^12.5 G") == pytest.approx(math.sqrt(10) * 1e12)


def test_a_change_of_unit_does_not_cross_a_limit():
    assert [q.field_gauss(B) for B in ("1 kT", "1e8 T", "1e12 T")] == [1e7, 1e12, 1e16]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (0, "zero"),
        ("-1e13G", "negative"),
        (math.nan, "NaN"),
        ("inf", "infinite"),
        ("1e999", "infinite"),
        ("1,000 G", "ambiguous: a comma"),
        ("1,5e13", "ambiguous: a comma"),
        ("500 mG", "milli; for mega write MG"),
        (13, "bare number is in gauss"),
        ("1e17 G", r"1e\+06 G to 1e\+16 G"),
        ("1e13 eV", "wrong unit, 'eV'"),
        ("1e13 g", "wrong unit, 'g'"),
        (1e13 * u.K, "wrong unit"),
        (1e13 * u.dimensionless_unscaled, "wrong unit"),
        ("1 000 000 000 G", "not one number"),
        ("1.5.2e13", "not one number"),
        ("1e13G,1e14G", "not one number"),
        ("strong", "not a number"),
        ("", "not a number"),
        (True, "real number"),
        (None, "real number"),
        (1e13 + 1j, "real number"),
        (10**400, "real number"),
        ([1e12, 1e13], "one value"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_fields(value, cause):
    with pytest.raises(InputError, match=cause):
        q.field_gauss(value)


@pytest.mark.parametrize(
    ("value", "eV"),
    [
        (1500, 1500),
        ("1.5keV", 1500),
        ("1.5 KEV", 1500),
        ("2 Ry", 2 * RYDBERG),
        ("1 hartree", 2 * RYDBERG),
        ("10 Å", HC / 10),
        ("10 angstrom", HC / 10),
        ("10A", HC / 10),
        (1 * u.nm, HC / 10),
        (["1 keV", "2000 eV", 3 * u.keV], [1000, 2000, 3000]),
        *((text, [3000, 4000]) for text in ("3keV,4keV", "3, 4 keV", "3e3,4e3", "3.0,4.0keV")),
        ("0.1..10 keV", 100 * 100 ** (np.arange(500) / 499)),
        ("0..499", range(500)),
        ([[1, 2], [3, 4]] * u.keV, [[1000, 2000], [3000, 4000]]),
        (Column([1, 2], unit="keV"), [1000, 2000]),
        (range(3), [0, 1, 2]),
        ([], []),
    ],
)
def test_photon_energies(value, eV):
    found = q.energy_ev(value)
    assert found.shape == np.shape(eV)
    np.testing.assert_allclose(found, eV, rtol=1e-9)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (-1, "negative"),
        ([1, math.nan], "NaN"),
        ("0 A", "infinite"),
        *((text, "ambiguous") for text in ("3,4keV", "1,000 eV", "1.000,5", "1eV,2,5eV")),
        ("3keV,", "not a number"),
        (["1..2", 3], "cannot be a range"),
        ("1 mev", "wrong unit"),
        ("1e6 K", "wrong unit"),
        (range(10**12), "too many"),
        (range(10**30), "too many"),
        (np.broadcast_to(1.0, 10**11), "too many"),
        ([range(10**6)] * 10**4, "too many"),
        ([[1, 2], [3]], "unequal"),
        (np.ma.array([1, 2], mask=[0, 1]), "real number"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bad_photon_energies(value, cause):
    with pytest.raises(InputError, match=cause):
        q.energy_ev(value)


def test_intervals():
    for value in ("0.8keV..5keV", "0.8..5keV", "800 .. 5000", (800, "5e3 eV"), [0.8, 5] * u.keV):
        assert q.energy_interval_ev(value, "x", photons=True) == pytest.approx((800, 5000))
    assert q.energy_interval_ev("2..10A", "x", photons=True) == pytest.approx((HC / 10, HC / 2))
    assert q.energy_interval_ev("-5..3eV", "x", photons=False) == (-5, 3)
    for value in ("5..1", "1..1", "5", "1..2..3", "1...5", "1..", 5, (1, 2, 3), "2..10A"):
        with pytest.raises(InputError):
            q.energy_interval_ev(value, "x", photons=False)


def test_temperatures_and_densities():
    assert q.temperature_kelvin("1e6K") == q.temperature_kelvin("1 MK") == 1e6
    for value in ("100 eV", "0.1keV", 0.1 * u.keV):
        assert q.temperature_kelvin(value) == pytest.approx(100 * KELVIN_PER_EV)
    for value in (10, "10 g/cm^3", "10g/cm³", "10 g/cc", "10 g cm⁻³", "1e4 kg/m3"):
        assert q.density_cgs(value) == pytest.approx(10), value
    with pytest.raises(InputError, match="zero"):
        q.temperature_kelvin("0 K")
    with pytest.raises(InputError, match="wrong unit"):
        q.density_cgs("1e24 cm-3")


def test_nuclear_masses():
    assert q.nuclear_mass_me("inf") == q.nuclear_mass_me(math.inf) == math.inf
    assert q.nuclear_mass_me("4.001506179 u") == pytest.approx(7294.29954)
    for value in (4, -math.inf, math.nan):
        with pytest.raises(InputError, match="electron masses, from 100"):
            q.nuclear_mass_me(value)


def test_an_angle_needs_its_unit():
    for value in ("90deg", "90°", 90 * u.deg, "1.57079633 rad"):
        assert angle_radians(value) == pytest.approx(math.pi / 2)
    assert angle_radians(0) == 0
    with pytest.raises(InputError, match="needs a unit"):
        angle_radians(1.5)


def test_bin_edges_rise_unless_they_are_wavelengths():
    for edges in ([5, 10] * u.AA, ["5 Å", "10 Å"], ["10 Å", "5 Å"], [HC / 10, HC / 5]):
        assert q.bin_edges_ev(edges) == pytest.approx([HC / 10, HC / 5])
    with pytest.raises(InputError, match="must rise"):
        q.bin_edges_ev(["2 keV", "1 keV"])


def test_units_as_they_are_typed():
    assert (q.temperature_kelvin("1e6 °K"), q.density_cgs("2 G/CM^3")) == (1e6, 2)


def test_any_text_is_a_field_in_range_or_refused_in_one_line(gibberish):
    for text in gibberish("0139.,eEdD+-^*x×³ GTmM/()\n", 12):
        try:
            assert 1e7 <= q.field_gauss(text) <= 1e16
        except InputError as error:
            assert len(str(error).splitlines()) == 1


def test_a_bare_number_beside_another_unit_warns():
    with pytest.warns(UserWarning, match="0.1 is in the default unit"):
        assert q.energy_interval_ev([0.1, "10 keV"], "x", photons=True) == (0.1, 10000)
    with pytest.warns(UserWarning, match="not in keV"):
        assert q.energy_ev([2, 3 * u.keV]).tolist() == [2, 3000]


@pytest.mark.filterwarnings("error")
def test_a_mixture_that_can_mean_only_one_thing_does_not_warn():
    assert q.energy_ev([0, "1 keV"]).tolist() == [0, 1000]
    assert q.energy_ev([5, "10 eV"]).tolist() == [5, 10]


def test_single_precision_is_read_as_the_decimal_that_it_prints_as():
    single = np.float32
    assert q.density_cgs(single(0.01)) == q.density_cgs(single(0.01) * (u.g / u.cm**3)) == 0.01
    assert q.field_gauss(single(1e16)) == q.field_gauss(np.array(1e12, single) * u.T) == 1e16
    assert q.energy_ev(np.array([0.1, 0.7], ">f4")).tolist() == [0.1, 0.7]
    assert q.energy_ev([single(0.1), 0.7]).tolist() == [0.1, 0.7]
    assert parse_rtol(single(1e-9)) == parse_rtol(np.array(1e-9, single)) == 1e-9
    assert Ion("He+", single(1e15)).thermal(single(1e5), single(0.01)).density.value == 0.01


@pytest.mark.parametrize(
    ("reader", "expected", "spellings"),
    [
        (q.pressure_cgs, 1e12, "1e12|1 Mbar|1 megabar|1000kbar|1e6 bar|1e9 mbar|100 GPa|1e11 pa"),
        (q.pressure_cgs, 1e12, "1e12 dyn/cm^2|1e12 dyne/cm²|1e12 erg/cm3|1e12 dyn cm-2"),
        (q.pressure_cgs, 2026500, "2atm|2 ATM"),
        (q.gravity_cgs, 2e14, "2e14|2e14 cm/s^2|2e12 m/s²|2e14 cm s^-2|2e14 cgs"),
        (q.star_mass_solar, 1.4, "1.4|1.4Msun|1.4 M_sun|1.4 M☉|1.4 solar masses|2.78377e33 g"),
        (q.star_radius_km, 12, "12|12km|12 KM|1.2e6 cm|12000 m"),
        (q.distance_cm, 3.0856776e21, "1kpc|1 Kpc|1000 pc|3261.564 ly|3.0856776e21 cm"),
    ],
)
def test_quantities_of_atmospheres_and_stars(reader, expected, spellings):
    for text in spellings.split("|"):
        assert reader(text) == pytest.approx(expected, rel=1e-5, abs=0), text


@pytest.mark.parametrize(
    ("reader", "value", "cause"),
    [
        (q.distance_cm, 1, "needs a unit: write 1kpc"),
        (q.distance_cm, "140", "needs a unit"),
        (q.gravity_cgs, 14.3, r"logarithm.*1.995e\+14"),
        (q.pressure_cgs, "1 K", "wrong unit.*atm"),
        (q.star_mass_solar, "12 km", "wrong unit"),
        (q.star_radius_km, -12, "negative"),
    ],
)
def test_refused_for_atmospheres_and_stars(reader, value, cause):
    with pytest.raises(InputError, match=cause):
        reader(value)

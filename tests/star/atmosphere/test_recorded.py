"""Hard cases against an earlier solver, and a real star with atoms."""

import numpy as np
import pytest

from benchmarks.validation.recorded_spectra import CASES, changes
from magnetion import Ion, Star, ValidityWarning

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("shared_atomic_data")]


@pytest.mark.parametrize("case", [x for x in CASES if "True" in x or x.startswith("H 1e+13 1e+06")])
def test_a_spectrum_is_the_recorded_one_within_their_errors(case):
    change, error = changes(case)
    assert (np.abs(change) <= error).all()


def test_a_real_ionization_front():
    change, error = changes("H 1e+14 600000 2e+14 0 False")
    assert (np.abs(change) <= error).all()
    with pytest.warns(ValidityWarning):
        layers = (
            Ion("H", 1e14).atmosphere(6e5, 2e14, screening=False, rtol=0.1, workers=1).structure
        )
    deep = layers[layers["column"].value > 1]
    neutral, ionized = (deep["column"][deep["intact_fraction"] > x][-1].value for x in (0.9, 0.1))
    assert neutral == pytest.approx(35, rel=0.15)  # where the earlier solver had it
    assert ionized < 1.3 * neutral


def test_a_partly_ionized_star_gives_off_its_luminosity_and_shows_its_atoms():
    options = {"mass": 1.4, "radius": 12, "rtol": 0.1, "workers": 1}
    star, bare = (Star("H", 1e13, 1.5e6, ionized=each, **options) for each in (False, True))
    cosines, weights = np.polynomial.legendre.leggauss(6)
    flux = []
    for angle in np.arccos((1 + cosines) / 2):
        table = star.spectrum(angle=f"{angle} rad")
        flux.append(np.sum(table["flux"] * (table["energy_high"] - table["energy_low"])).value)
    luminosity = 4 * np.pi * 3.0856776e21**2 * (weights @ flux) / 2
    assert luminosity == pytest.approx(star.luminosity_infinity.value, rel=0.01)

    ours, theirs = (x.spectrum(edges="80..1000 eV", bins=20, angle="1 rad") for x in (star, bare))
    assert 0.03 < np.abs(ours["flux"] / theirs["flux"] - 1).max() < 0.3


def test_most_optical_light_is_born_under_the_plasma_frequency():
    """88% at 2 eV is the figure of a separate transfer code."""
    atmosphere = Ion("H", 1e13).atmosphere(1e6, 2e14, screening=False, workers=1)
    with pytest.warns(ValidityWarning, match="at 2 eV .* plasma frequency"):
        assert atmosphere.spectrum(2)["invalid_share"][0] == pytest.approx(0.88, abs=0.02)
    assert atmosphere.invalid_share < 0.01

"""Thin hydrogen on iron, beside what two papers say of their models in words.

    python -m benchmarks.comparison.thin_atmospheres

Potekhin, Suleimanov, van Adelsberg & Werner 2012, A&A 546, A121, and Ho, Kaplan, Chang, van
Adelsberg & Potekhin 2007, MNRAS 375, 821. Neither has screening or Compton exchange.
"""

import warnings

import numpy as np
from scipy.optimize import curve_fit

import magnetion
from benchmarks.own_cache import own_cache
from magnetion.star.atmosphere.planck import planck

PUBLISHED = {"screening": False, "compton": False, "workers": 1}


def potekhin():
    ion, T_eff, edges = magnetion.Ion("H", 4e13), 1.2e6, np.geomspace(20, 2500, 200)
    ev = np.sqrt(edges[:-1] * edges[1:])

    def flux(column, ions="free"):
        solved = ion.atmosphere(T_eff, 2e14, column=column, ground_ions=ions, **PUBLISHED)
        return solved.spectrum(edges=edges)["flux"].value

    def black(ev, hotter, dilution):
        return np.log(np.pi * planck(hotter * T_eff, ev).ravel() / dilution**4)

    for column in (10, 1):
        free, tail, under = flux(column), ev > 1000, ev < 100
        hotter, dilution = curve_fit(black, ev[tail], np.log(free[tail]), [1.2, 1.1])[0]
        depth = (1 - free / np.exp(black(ev, hotter, dilution)))[~tail & ~under]
        print(
            f"{column} g/cm^2: over 1 keV a black body of {hotter:.2f} T_eff, diluted by "
            f"{dilution:.2f}^-4; from 0.1 to 1 keV an equivalent width of "
            f"{depth @ np.diff(edges)[~tail & ~under]:.0f} eV; under 100 eV, free ions give up to "
            f"{(free / flux(column, 'fixed'))[under].max():.2f} times the flux of fixed ones"
        )


def ho():
    ion = magnetion.Ion("H", 4e12)
    for ground in ("Fe", "black"):
        solved = ion.atmosphere(5.3e5, 1.1e14, column=1.2, ground=ground, **PUBLISHED)
        atoms = solved.structure["intact_fraction"].max()
        print(f"{ground}: T_s is {solved.ground_temperature:.3g}; atoms reach {atoms:.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with own_cache():
        potekhin()
        ho()

"""How far a fitted radius moves between NSMAX and the hydrogen atlas.

    python -m benchmarks.comparison.fitted_radius SPECTRA.csv AREA.arf

SPECTRA.csv is that of `nsmax`, and AREA.arf any detector's effective area. Noiseless counts of each
NSMAX spectrum, from 0.3 to 10 keV at z = 0.21, are fitted in T and radius by Cash's statistic.
There is no interstellar absorption, and no redistribution.
"""

import sys
import warnings

import numpy as np
from astropy.table import Table
from scipy.optimize import minimize_scalar

import magnetion
from benchmarks.comparison.nsmax import published

SHIFT = 1.21


def fitted(B, gravity, lgT, ev, counts, per_flux):
    """T and the radius, over the true ones."""

    def model(lgT):
        atmosphere = magnetion.Atlas.hydrogen().atmosphere(B, 10**lgT, gravity)
        return atmosphere.spectrum(ev)["flux"].value * per_flux

    def cash(lgT):
        shape = model(lgT)
        return -counts @ np.log(shape / shape.sum()) / counts.sum()

    best = minimize_scalar(cash, bounds=(lgT - 0.1, lgT + 0.09), options={"xatol": 1e-4}).x
    return 10 ** (best - lgT), np.sqrt(counts.sum() / model(best).sum())


def main(spectra, area):
    bins = Table.read(area, "SPECRESP")
    low, high, cm2 = (np.array(bins[name], float) for name in ("ENERG_LO", "ENERG_HI", "SPECRESP"))
    for (B, gravity, lgT), (known, flux) in published(spectra).items():
        if B >= 1e12 and round(lgT, 1) in (5.7, 5.8, 5.9, 6.0, 6.3):
            ev = 500 * (low + high) * SHIFT
            used = (low >= 0.3) & (high <= 10) & (ev < known[flux > 0][-1])
            ev, per_flux = ev[used], (cm2 * (high - low) / ev)[used]
            counts = per_flux * np.exp(np.interp(ev, known, np.log(flux.clip(1e-300))))
            T, radius = fitted(B, gravity, lgT, ev, counts, per_flux)
            print(f"{B:.0e} G, lg T = {lgT:.1f}: T {T - 1:+.1%}, radius {radius - 1:+.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    main(*sys.argv[1:])

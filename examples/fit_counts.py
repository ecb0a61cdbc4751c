"""Simulate the counts of a neutron star, and fit them with an exported table and a black body.

The star's atmosphere is solved directly, and lies between the nodes of the grid. The fit reads the
FITS file as XSPEC does, so XSPEC is not needed. The detector is a smooth effective area with no
redistribution, and there is no interstellar absorption. This writes hydrogen.h5, hydrogen.fits and
fit_counts.png, in about 90 CPU seconds; a second run finds the grid finished.
"""

import astropy.units as u
import numpy as np
from astropy import constants
from astropy.io import fits
from astropy.modeling.models import BlackBody
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import least_squares
from scipy.special import xlogy

from magnetion import Ion, tables

GRID = {
    "kind": "atmosphere",
    "ion": "H",
    "ionized": True,
    "B": "1e13 G",
    "T": {"from": 1e6, "to": 2e6, "count": 4},
    "gravity": [1.2e14, 2.4e14],
}
T_TRUE, R_TRUE = 1.37e6, 11.6  # K at the surface, and km
MASS, KPC, SECONDS = 1.4 * u.Msun, 1.0, 5e4  # known to the fit
CHANNELS = np.geomspace(0.3, 3, 41)  # keV
MIDDLES = np.sqrt(CHANNELS[:-1] * CHANNELS[1:])
AREA = 1000 * np.exp(-(np.log(MIDDLES / 1.2) ** 2) / 1.5)  # cm^2


def redshift_and_gravity(km):
    """1 + z, and the gravity in cm/s^2."""
    radius = km * u.km
    shift = float(1 - 2 * constants.G * MASS / (radius * constants.c**2)) ** -0.5
    return shift, shift * (constants.G * MASS / radius**2).cgs.value


def counts_of(surface_flux, km):
    """Counts from a sphere with `surface_flux(energies)`, per photon energy at its surface."""
    shift, _ = redshift_and_gravity(km)
    local = np.geomspace(*CHANNELS[[0, -1]], 8 * len(MIDDLES) + 1) * shift * u.keV
    middles = (local[:-1] + local[1:]) / 2
    photons = (surface_flux(middles) * np.diff(local) / middles).to_value("1 / (s cm2)")
    dilution = float(km * u.km / (KPC * u.kpc)) ** 2
    return photons.reshape(-1, 8).sum(axis=1) * dilution / shift * AREA * SECONDS


def black_body(lgT, km):
    """Counts from a sphere that shines as a black body."""
    planck = BlackBody(10**lgT * u.K)
    return counts_of(
        lambda energy: np.pi * u.sr * planck(energy.to(u.Hz, u.spectral())) / constants.h, km
    )


def table_model(path):
    """Counts as a function of lg T and the radius, which fixes the gravity, z and the norm."""
    with fits.open(path) as file:
        nodes = [row["VALUE"][: row["NUMBVALS"]].astype(float) for row in file["PARAMETERS"].data]
        rows = file["SPECTRA"].data["INTPSPEC"].astype(float).reshape(*map(len, nodes), -1)
        edges = np.r_[file["ENERGIES"].data["ENERG_LO"], file["ENERGIES"].data["ENERG_HI"][-1]]
    below = RegularGridInterpolator(nodes, np.insert(rows.cumsum(axis=-1), 0, 0, axis=-1))

    def counts(lgT, km):
        shift, gravity = redshift_and_gravity(km)
        photons = np.diff(np.interp(CHANNELS * shift, edges, below([lgT, np.log10(gravity)])[0]))
        return photons / shift * (km / KPC) ** 2 * AREA * SECONDS

    return counts


def fit(model, counts, start, bounds):
    """The best values, their errors, and residuals whose squares sum to Cash's statistic."""

    def residuals(values):
        mean = model(*values)
        deviance = 2 * (mean - counts + xlogy(counts, counts / mean))
        return np.sign(counts - mean) * np.sqrt(np.maximum(deviance, 0))

    best = least_squares(residuals, start, bounds=bounds, x_scale=[0.01, 1])
    return best.x, np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))), best.fun


def main():
    """Simulate, fit, print and draw."""
    tables.compute(GRID, "hydrogen.h5").write_xspec("hydrogen.fits", overwrite=True)
    true = Ion("H", GRID["B"]).atmosphere(T_TRUE, redshift_and_gravity(R_TRUE)[1], ionized=True)
    expected = counts_of(lambda energies: true.spectrum(energies)["flux"], R_TRUE)
    counts = np.random.default_rng(1).poisson(expected)
    print(f"{counts.sum()} counts in {len(counts)} channels; T = {T_TRUE:.4g} K, R = {R_TRUE} km")

    figure = Figure(figsize=(7, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2.5, 1])
    per_keV = 1 / (SECONDS * np.diff(CHANNELS))
    top.errorbar(MIDDLES, counts * per_keV, np.sqrt(counts) * per_keV, fmt="k.", label="simulated")

    # A black body comes out smaller than any neutron star, so it is a spot on one of the true size.
    def spot(lgT, km):
        return black_body(lgT, R_TRUE) * (km / R_TRUE) ** 2

    models = {
        "atmosphere": (table_model("hydrogen.fits"), ([6.001, 10.1], [6.3, 13.6]), "#0072B2"),
        "black body": (spot, ([5.5, 0.1], [7, 30]), "#D55E00"),
    }
    for name, (model, bounds, colour) in models.items():
        (lgT, km), errors, residuals = fit(model, counts, [6.2, 12.5], bounds)
        label = (
            f"{name}: T = {10**lgT / 1e6:.3f} ± {10**lgT / 1e6 * np.log(10) * errors[0]:.3f} MK, "
            f"R = {km:.2f} ± {errors[1]:.2f} km, C = {residuals @ residuals:.0f}"
        )
        print(label)
        top.loglog(MIDDLES, model(lgT, km) * per_keV, color=colour, label=label)
        bottom.plot(MIDDLES, residuals, ".", color=colour)
    top.set(ylabel="counts/s/keV", title=f"T = {T_TRUE / 1e6} MK and R = {R_TRUE} km, both local")
    top.legend(fontsize="small", loc="lower left")
    bottom.axhline(0, color="0.6", linewidth=0.8)
    bottom.set(xlabel="photon energy as seen from afar (keV)", ylabel="residual (σ)")
    bottom.set_xticks([0.3, 0.5, 1, 2, 3], ["0.3", "0.5", "1", "2", "3"])
    bottom.tick_params(which="minor", labelbottom=False)
    figure.savefig("fit_counts.png", dpi=110)


if __name__ == "__main__":
    main()

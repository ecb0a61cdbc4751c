"""Fit an OGIP spectrum with a hydrogen atmosphere and a power law, in 3ML.

    pip install threeML
    python examples/fit_spectrum.py SPECTRUM.pi

3ML reads the spectrum with its background and response, absorbs and folds the model, and maximizes
the likelihood. The star is uniform, with a known size and distance. This writes fit_spectrum.png.
"""

import sys
from contextlib import chdir
from pathlib import Path

import astropy.units as u
import numpy as np
from astromodels import Function1D, FunctionMeta, Model, PointSource, Powerlaw, TbAbs
from scipy.stats import poisson
from threeML import DataList, JointLikelihood, OGIPLike, display_spectrum_model_counts
from threeML.utils.binner import Rebinner

import magnetion

B, MASS, RADIUS, DISTANCE = "4e12 G", 1.4, 13, "1.5 kpc"
ATLAS = magnetion.Atlas.hydrogen()
EDGES = np.geomspace(0.05, 16, 1001)  # keV


def star_of(lgT):
    return ATLAS.star(B, 10**lgT, mass=MASS, radius=RADIUS, surface="uniform")


class Surface(Function1D, metaclass=FunctionMeta):
    r"""
    description: A neutron star under partly ionized hydrogen.
    parameters:
        lgT: {desc: log10 of the local T_eff, initial value: 5.85, min: 5.51, max: 6.6}
    """

    def _set_units(self, x_unit, y_unit):
        self.lgT.unit = u.one

    def evaluate(self, x, lgT):
        """Photons/cm^2/s/keV."""
        per_keV = star_of(float(lgT)).photons(EDGES, distance=DISTANCE) / np.diff(EDGES)
        return np.interp(x, (EDGES[:-1] + EDGES[1:]) / 2, per_keV)


path = Path(sys.argv[1])
with chdir(path.parent):  # the spectrum names its other files
    data = OGIPLike("spectrum", path.name)

# As with grppha and XSPEC: group from the first channel; use the full groups from 0.3 to 10 keV.
groups, channels = Rebinner(data.observed_counts, 3), np.arange(len(data.observed_counts))
first, last = groups.get_new_start_and_stop(channels, channels)
edges = data.response.ebounds
used = (groups.rebin(data.observed_counts)[0] >= 3) & (edges[1:][last.astype(int)] > 0.3)
used &= edges[first.astype(int)] < 10
data.set_active_measurements(f"c{first[used][0]:.0f}-c{last[used][-1]:.0f}")
data.rebin_on_source(3)

gas, surface, tail = TbAbs(NH=0.2), Surface(), Powerlaw(K=1e-5, index=-1.5)
gas.NH.bounds, tail.K.bounds = (0.001, 5), (1e-9, 1e-2)
fit = JointLikelihood(Model(PointSource("star", 0, 0, gas * (surface + tail))), DataList(data))
fit.fit(quiet=True)

# XSPEC's W statistic is twice what the log-likelihood lacks of a perfect model's.
counts, background = data.current_observed_counts, data.current_background_counts
perfect = sum(poisson.logpmf(each, each).sum() for each in (counts, background))
kT = star_of(surface.lgT.value).T_infinity.value / 11604.5
print(f"W = {2 * (perfect - data.get_log_like()):.1f} in {len(counts)} bins")
print(f"N_H = {gas.NH.value:.2f}e22/cm^2, and kT = {kT:.1f} eV as seen from afar")
figure = display_spectrum_model_counts(fit, min_rate=10 / data.exposure, show_legend=False)
figure.axes[0].set_xlim(0.3, 10)
figure.savefig("fit_spectrum.png", dpi=120)

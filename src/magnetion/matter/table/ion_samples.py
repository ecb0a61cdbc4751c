"""The spectrum of one intact ion, sampled on a grid of plasmas, and read between the samples.

An ion's cross section sigma is zero under an edge and in gaps, where its logarithm is of no use. So
with n intact ions, and the opacity k of all else, what is interpolated is

    ln(1 + n sigma/k)

Both n and k are those of the layer and the photon that are asked for. It is linear in ln w between
two samples, and in the stencils' own variables between grid points.
"""

from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.matter.optics.background import IonResponse
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma.composition import Composition, over_spectrum
from magnetion.matter.plasma.response import Response
from magnetion.numerics.stencils import SAFETY, Stencil

# Fast ions are stretched far across the field, and absorb close to the bare nucleus's cyclotron
# energy, in a band whose structure is as fine as its distance from there.
# A spectrum's smooth part bends at the centres of its own cells, so the nearest are samples too.
_DETUNINGS, _CELLS = np.geomspace(3e-5, 0.1, 37), np.arange(-8, 8)
EXTRA_SAMPLES = 2 * len(_DETUNINGS) + len(_CELLS) + 3
"""How many samples there are besides the middles of the bins."""

_TRIALS = np.array([0.25, 0.5, 0.75])
_FEWEST_IONS = 1e-200


def sample_energies(medium: Medium, edges: Real) -> Real:
    """The geometric middles of the bins, the two ends, and a crowd at the ion cyclotron energy."""
    line, cells = medium.system.w_plus, medium.spectrum.edges
    centres = (cells[:-1] + cells[1:]) / 2
    nearest = centres.take(centres.searchsorted(line) + _CELLS, mode="clip")
    crowd = np.r_[line * (1 + np.r_[-_DETUNINGS, 0, _DETUNINGS]), nearest]
    return np.sort(np.r_[np.sqrt(edges[:-1] * edges[1:]), edges[[0, -1]], crowd])


def roughness(medium: Medium, samples: Real, ion: IonResponse) -> Real:
    """[alpha, sample]: the worst error in ln(opacity) of reading from this sample to the next.

    `ion` is the response at the samples. It is tried at a few energies between each two, and
    against the means over the spectrum's own fine cells, which show a line that those would miss.
    """
    plasma, sampled = medium.plasma, ion.absorbed + ion.scattered
    worst = np.zeros((len(samples), 3))

    def compare(w: Real, true: Real, only_lines: bool) -> None:
        rest, (places, weights) = medium.background.at(w), _neighbours(samples, w)
        ions = plasma.nuclei * plasma.intact * -np.expm1(-w / plasma.kT)
        scale = ions / (rest.absorption + rest.scattering)
        read = (np.log1p(sampled[:, places] * scale[:, None]) * weights).sum(axis=1)
        missed = np.log1p(true * scale) - read
        np.maximum.at(worst, places[0], (missed if only_lines else np.abs(missed)).T)

    between = (samples[:-1, None] + np.diff(samples)[:, None] * _TRIALS).ravel()
    compare(between, np.add(*medium.ion(between)[:2]), only_lines=False)
    cells = medium.spectrum.edges
    gap = samples.searchsorted(cells)
    whole = (gap[:-1] == gap[1:]) & (gap[1:] > 0) & (gap[1:] < len(samples))  # between two samples
    if whole.any():
        middles = (cells[:-1] + cells[1:])[whole] / 2
        compare(middles, medium.spectrum.sigma.sum(axis=0)[:, whole], only_lines=True)
    return worst.T


class IonSamples(NamedTuple):
    """Arrays [T, density, alpha, sample] in atomic units, at the rising photon energies `w`."""

    w: Real
    absorbed: Real  # without stimulated emission
    scattered: Real
    chi: Real
    roughness: Real

    def interpolated(
        self, stencils: tuple[Stencil, Stencil], w: Real, plasma: Composition, rest: Response
    ) -> tuple[IonResponse, Real]:
        """An ion's response with stimulated emission, and the error of ln(the whole opacity).

        Arrays are [layer, alpha, w]. `rest` is the response of all else.
        """
        (rows, columns), (places, weights) = stencils, _neighbours(self.w, w)
        ions, net = np.maximum(over_spectrum(plasma.nuclei * plasma.intact), _FEWEST_IONS), []
        errors, totals = np.zeros_like(rest.chi), np.zeros_like(rest.chi)
        stimulated = -np.expm1(-w / over_spectrum(plasma.kT))
        for sigma, other in ((self.absorbed, rest.absorption), (self.scattered, rest.scattering)):
            scale, logs = ions * stimulated / other, np.empty((3, *other.shape))
            for i in range(len(other)):
                block = sigma[np.ix_(rows.places[i], columns.places[i])].take(places, axis=-1)
                in_energy = (np.log1p(block * scale[i, :, None]) * weights).sum(axis=-2)
                orders = [
                    np.outer(rows.linear[i], columns.linear[i]),
                    np.outer(rows.linear_error[i], columns.linear[i]),
                    np.outer(rows.linear[i], columns.linear_error[i]),
                ]
                logs[:, i] = np.tensordot(orders, in_energy, 2)
            net.append(other * np.expm1(logs[0]) / ions)
            whole = other * np.exp(logs[0])
            errors += whole * np.abs(logs[1:]).sum(axis=0)
            totals += whole
        return IonResponse(net[0], net[1], self.chi_at(stencils, w)), SAFETY * errors / totals

    def chi_at(self, stencils: tuple[Stencil, Stencil], w: Real) -> Real:
        """[layer, alpha, w]. Far down it goes as 1/w, which must cancel the free electrons'."""
        places, weights = _neighbours(self.w, w)
        weights = weights * self.w[places] / w
        return (_bilinear(self.chi, stencils).take(places, axis=-1) * weights).sum(axis=-2)

    def unresolved(self, stencils: tuple[Stencil, Stencil], w: Real) -> Real:
        """[layer, alpha, w]: the error in ln(opacity) from what lies between the samples."""
        return _bilinear(self.roughness, stencils).take(_neighbours(self.w, w)[0][0], axis=-1)


def _neighbours(samples: Real, w: Real) -> tuple[Integers, Real]:
    """[2, w]: the samples on either side of each energy, and their weights."""
    position = np.interp(np.log(w), np.log(samples), np.arange(len(samples)))
    below = position.astype(int)
    above, share = np.minimum(below + 1, len(samples) - 1), position - below
    return np.array([below, above]), np.array([1 - share, share])


def _bilinear(values: Real, stencils: tuple[Stencil, Stencil]) -> Real:
    """[layer, ...] from values[T, density, ...]."""
    rows, columns = stencils
    layers = zip(rows.places, columns.places, rows.linear, columns.linear, strict=True)
    return np.array(
        [np.tensordot(np.outer(a, b), values[np.ix_(i, j)], 2) for i, j, a, b in layers]
    )

"""A whole plasma as light sees it: free charges, intact ions and the vacuum, put together."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.optics import kramers_kronig, quadrature
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.optics.modes import Tensor
from magnetion.matter.optics.vacuum import vacuum
from magnetion.matter.plasma.bound_cyclotron import from_sum_rules
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.equilibrium import Equilibrium
from magnetion.matter.plasma.free_charges import FreeCharges
from magnetion.matter.plasma.response import ALPHA, LIGHT, Resonance, Response
from magnetion.matter.plasma.species import BoundStates, IonSpectrum, SampledLevels
from magnetion.matter.plasma.validity import ground_level

_LOG_ENERGIES = np.log(kramers_kronig.ENERGIES)
_CRUSHED = 60  # -ln w_o of the smallest level, past which no ion is left to have a spectrum
_NARROWEST = 1e-7  # the half width of a vacuum resonance, over its energy, that is resolved


class Medium:
    """The response of one plasma at any photon energy."""

    def __init__(
        self,
        system: System,
        species: BoundStates,
        levels: SampledLevels,
        state: Equilibrium,
        screening: bool = True,
    ):
        self.system, self.plasma, self.vacuum = system, state.composition, vacuum(system.g)
        largest = _CRUSHED / float(levels.size.min()) ** 3
        kT, friction = self.plasma.kT, FreeCharges(system, self.plasma, screening).line_friction
        self.spectrum: IonSpectrum = species.spectrum(
            levels, kT, self.plasma.electrons, min(state.volume_o, largest), friction
        )

        edges = self.spectrum.edges
        w = (edges[:-1] + edges[1:]) / 2
        net = LIGHT / (2 * np.pi**2) * np.diff(edges) * -np.expm1(-w / kT)
        self._cells, self._strengths = w, self.spectrum.sigma.sum(axis=0) * net
        binding, self.ground_size = ground_level(levels)
        self.cyclotron = from_sum_rules(system, w, self._strengths, binding)
        self.background = Background(system, self.plasma, self.cyclotron, screening)

    def at(self, w: Real) -> Response:
        """The response at rising photon energies."""
        return self.background.with_ions(w, self.ion(w))

    def ion(self, w: Real) -> IonResponse:
        """The response of one intact ion, at the photon energies `w` in hartrees."""
        absorbed, scattered = np.stack([each(w) for each in self.spectrum.polarizations], axis=1)
        return IonResponse(absorbed, scattered, self.ion_chi(w))

    def bin_means(self, edges: Real) -> Response:
        """Its means between rising `edges`. No line is lost, however narrow."""
        rule, widths = quadrature.resolving(edges, self.background.peaks), np.diff(edges)
        means = Response(*(rule.integrals(x) / widths for x in self.background.at(rule.w).parts()))
        # Stimulated emission changes across a wide bin, so such bins are taken in slices.
        slices = np.union1d(edges, _inside(kramers_kronig.ENERGIES[::4], edges))
        stimulated = -np.expm1(-(slices[:-1] + slices[1:]) / (2 * self.plasma.kT))
        sigma = quadrature.gathered(self.spectrum.bin_means(slices) * stimulated, slices, edges)
        slices = np.union1d(edges, _inside(kramers_kronig.ENERGIES, edges))
        chi = quadrature.gathered(self.ion_chi((slices[:-1] + slices[1:]) / 2), slices, edges)
        return self.background.add_ions(means, IonResponse(sigma[0], sigma[1], chi))

    def slices(self, edges: Real) -> Real:
        """`edges` and more, between which the normal modes hardly change."""
        peaks = list(self.background.peaks)
        if self.vacuum_resonance is not None:
            peaks.append(Resonance(self.vacuum_resonance, _NARROWEST * self.vacuum_resonance))
        cuts = np.r_[quadrature.resolving(edges[[0, -1]], peaks, 5).w, kramers_kronig.ENERGIES]
        return np.union1d(edges, _inside(cuts, edges))

    def ion_chi(self, w: Real) -> Real:
        """[alpha, w]: the susceptibility of one intact ion, without its cyclotron transition."""
        return np.array([np.interp(np.log(w), _LOG_ENERGIES, row) for row in self._w_chi]) / w

    @cached_property
    def vacuum_resonance(self) -> float | None:
        """See `vacuum_resonance`."""
        return vacuum_resonance(self.background, self.ion_chi)

    @cached_property
    def _w_chi(self) -> Real:
        """[alpha, cell]: w chi of one intact ion, by the Kramers-Kronig transform and on its grid.

        In a slow wave an ion only drifts, so w chi tends to alpha (Z - 1)/g: the sum of
        (f_+ - f_-)/w over all transitions is 2 (Z - 1)/g. A broadened spectrum misses that a
        little, which would leave a false Hall current. The lack is made up under the mean energy of
        the lines.
        """
        system, line, grid = self.system, self.cyclotron, kramers_kronig.ENERGIES
        f = self._strengths
        plus, minus = f[1:] @ (1 / self._cells)
        lack = 2 * (system.Z - 1) / system.g + line.strength / line.energy - (plus - minus)
        typical = f[1].sum() / plus if plus > 0 else system.w_plus
        hall = ALPHA * lack / 2 / (1 + (grid / typical) ** 2)
        return grid * kramers_kronig.susceptibility(self.spectrum.edges, f) + hall


class IonizedMedium(Medium):
    """The optical medium of bare nuclei and electrons."""

    def __init__(self, system: System, plasma: Composition, screening: bool = True):
        self.system, self.plasma, self.vacuum = system, plasma, vacuum(system.g)
        self.spectrum, self.background = _NoSpectrum(), Background(system, plasma, None, screening)

    def ion(self, w: Real) -> IonResponse:
        """There is no such ion."""
        return IonResponse(*np.zeros((3, 3, len(w))))

    def ion_chi(self, w: Real) -> Real:
        """There is no such ion."""
        return np.zeros((3, len(w)))


class _NoSpectrum:
    edges, sigma, marks = kramers_kronig.ENERGIES[[0, -1]], np.zeros((2, 3, 1)), ()
    polarizations = ()

    def bin_means(self, edges: Real) -> Real:
        return np.zeros((2, 3, len(edges) - 1))


def vacuum_resonance(background: Background, ion_chi: Callable[[Real], Real]) -> float | None:
    """Where the plasma's anisotropy cancels the vacuum's, if it does.

    That is near w_pl/sqrt(q + m), with a plasma frequency between those of the free electrons
    and of all. Lines make further zeros, so the one nearest to this estimate is taken.
    """
    system, plasma, empty = background.system, background.plasma, vacuum(background.system.g)
    ions, scale = plasma.nuclei * plasma.intact, empty.q + empty.m
    free = plasma.plasma_frequency / math.sqrt(scale)
    every = math.sqrt(4 * math.pi * system.Z * plasma.nuclei / scale)

    def excess(w: Real) -> Real:
        chi = background.at(w).chi + ions * ion_chi(w)
        return Tensor.of(chi, empty).linearity.real

    # Above the electron cyclotron energy, and close under it, there are only that line's zeros.
    low, high = max(free, every / 100) / 2, min(2 * every, 0.8 * system.w_minus)
    if low >= high:
        return None
    w = np.geomspace(low, high, 400)
    negative = excess(w) < 0
    rising = np.flatnonzero(negative[:-1] & ~negative[1:])
    if not len(rising):
        return None
    i = rising[np.abs(np.log(w[rising] / every)).argmin()]
    return brentq(lambda x: excess(np.array([x]))[0], w[i], w[i + 1], xtol=1e-300, rtol=1e-12)


def _inside(values: Real, edges: Real) -> Real:
    return values[(values > edges[0]) & (values < edges[-1])]

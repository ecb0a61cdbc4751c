"""CPU time of photoionization on one thread, beside the direct SciPy solution for levels.

    python -m benchmarks.speed.photoionization [--large]

--large also runs single energies with hundreds of open channels, which takes some minutes.
"""

import math
import sys
import time
import warnings

import numpy as np

from benchmarks.speed.baseline import standard_workload
from magnetion import Ion, ValidityWarning
from magnetion.api.atom.continuum import photoionization_spectrum
from magnetion.constants import BOHR_CM, FINE_STRUCTURE, HARTREE_EV
from magnetion.threads import one_thread


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def spectra(count):
    """He+ at 1e13 G, the lowest state of N = 2, in three polarizations, from a new Ion."""
    ion = Ion("He+", 1e13)
    state = ion.state(2)
    energies = np.linspace(state.binding.value + 1, 5000, count) if count > 1 else 2000
    return [ion.photoionization(state, energies, alpha) for alpha in (0, 1, -1)]


def with_resonances():
    ion = Ion("He+", 1e13)
    return photoionization_spectrum(ion._problem, ion.state(2), 800, 5000, 500, (0, 1, -1))


def field_free(photon):
    """Hydrogen's ground-state cross section in cm^2, at a photon energy in eV."""
    w = 2 * photon / HARTREE_EV
    n = (w - 1) ** -0.5
    shape = np.exp(-4 * n * np.arctan(1 / n)) / -np.expm1(-2 * np.pi * n) / w**4
    return 2**9 * np.pi**2 / 3 * FINE_STRUCTURE * shape * BOHR_CM**2


def large():
    ion = Ion("He+", 9.41e9)
    took = timed(ion.photoionization, ion.state(1), 1810, 1)[0]
    print(f"He+, gamma* = 1, N = 1, 20 ground-state bindings: {took:.0f} s", flush=True)
    ion = Ion("He+", 1e11)
    took, table = timed(ion.partial_photoionization, ion.state(500), 400)
    print(f"He+, 1e11 G, N = 500, 400 eV: {len(table)} open channels, {took:.0f} s", flush=True)
    took, found = timed(Ion("He+", 1e12, model="e-adiabatic").scattering, 520, "even", 2000)
    R, S = found.reactance, found.s_matrix
    print(
        f"He+, 1e12 G, N = 520, scattering: {len(R)} open channels, {took:.0f} s, asymmetry "
        f"{np.abs(R - R.T).max() / np.linalg.norm(R):.0e}, "
        f"loss of unitarity {np.abs(S @ S.conj().T - np.eye(len(S))).max():.0e}",
        flush=True,
    )
    ion = Ion("H", 2.35e7, nuclear_mass=math.inf)
    took, sigma = timed(ion.photoionization, ion.state(0), 151, 0)
    opened = (
        int((151 - ion.state(0).binding.value) / (ion._problem.system.w_minus * HARTREE_EV)) + 1
    )
    print(
        f"H, 2.35e7 G, 151 eV: {opened} open channels, {took:.0f} s, "
        f"{sigma.value / field_free(151):.4f} of the field-free value"
    )


def main():
    baseline = timed(standard_workload)[0]
    print(f"baseline: {baseline:.2f} s")
    for count in (1, 1000, 10_000):
        took = timed(spectra, count)[0]
        print(f"{count} energies: {took:.2f} s = {took / baseline:.2f} baselines", flush=True)
    took, table = timed(with_resonances)
    print(f"{len(table)} rows, resonances traced: {took:.1f} s = {took / baseline:.1f} baselines")
    if "--large" in sys.argv:
        large()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ValidityWarning)
    with one_thread():
        main()

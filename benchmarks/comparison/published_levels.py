"""Print the comparison tables of docs/validation.md.

python -m benchmarks.comparison.published_levels
"""

import csv
import math
import warnings
from functools import cache
from pathlib import Path

import numpy as np

from magnetion import Ion, ValidityWarning
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV

REFERENCE = Path(__file__).parents[2] / "tests" / "reference"
SIGMA = {0: "sigma_0", 1: "sigma_plus", -1: "sigma_minus"}
PER_F = 2 * np.pi**2 * FINE_STRUCTURE * BOHR_CM**2 * HARTREE_EV  # cm^2 eV
RYDBERG = HARTREE_EV / 2


@cache
def ion_for(name, gauss, model, mass):
    return Ion(name, float(gauss), model=model, rtol=1e-9, nuclear_mass=float(mass))


def rows(name):
    with (REFERENCE / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            yield ion_for(row["ion"], row["B_G"], row["model"], row["nuclear_mass_me"]), row


def state(ion, row, suffix=""):
    return ion.state(int(row["N" + suffix]), row["parity" + suffix], int(row["index" + suffix]))


def off(found, text):
    return abs(getattr(found, "value", found) / float(text) - 1)


def report(what, differences):
    print(f"| {what} | {len(differences)} | {max(differences):.0e} |", flush=True)


def second_solver():
    print("| Quantity | Values | Largest relative difference |\n|---|---|---|")
    levels = [(state(ion, row), row) for ion, row in list(rows("levels"))[::-1]]
    report(
        "Binding",
        [abs(s.energy.value - float(r["energy_eV"])) / s.binding.value for s, r in levels],
    )
    report(
        "Sizes",
        [off(getattr(s, k), r[f"{k}_a0"]) for s, r in levels for k in ("size_z", "size_perp")],
    )
    labelled = [
        (ion.state(int(r["N"]), n_plus=int(r["n_plus"]), nu=int(r["nu"])), r)
        for ion, r in rows("adiabatic")
    ]
    report("Adiabatic energy", [off(s.energy, r["energy_eV"]) for s, r in labelled])
    report(
        "Energy at N = 5000",
        [off(state(ion, r).energy, r["energy_eV"]) for ion, r in rows("far_levels")],
    )
    lines = [
        (ion.line(state(ion, r, "_lower"), state(ion, r, "_upper")), r) for ion, r in rows("lines")
    ]
    report("Oscillator strength", [off(np.ravel(line["f"])[0], r["f"]) for line, r in lines])
    sigmas = [
        off(
            ion.photoionization(state(ion, r), float(r["photon_eV"]), alpha=int(r["alpha"])),
            r["sigma_cm2"],
        )
        for ion, r in rows("photoionization")
    ]
    report("Photoionization", sigmas)
    poles = []
    for ion, r in rows("resonances"):
        energy = float(r["energy_eV"])
        found = ion.resonances(int(r["N"]), r["parity"], between=(energy - 5, energy + 5))
        poles.append((found[np.argmin(abs(found["energy"].value - energy))], r))
    report("Resonance energy", [off(pole["energy"], r["energy_eV"]) for pole, r in poles])
    report("Resonance width", [off(pole["width"], r["full_width_eV"]) for pole, r in poles])

    @cache
    def gas(ion, T, density):
        return ion.thermal(float(T), float(density))

    sums = [(gas(ion, r["T_K"], r["density_g_cm3"]), r) for ion, r in rows("partition")]
    report("Partition sum", [off(each.partition_sum, r["partition_sum"]) for each, r in sums])
    thermal = []
    for ion, r in rows("thermal"):
        edges = float(r["photon_eV"]) + np.array([-0.01, 0.01])
        table = gas(ion, r["T_K"], r["density_g_cm3"]).absorption(edges, width=1e-5)
        thermal.append(off(table[SIGMA[int(r["alpha"])]][0], r["sigma_cm2"]))
    report("Thermal absorption", thermal)
    table = sums[0][0].absorption()
    total = (table["sigma_0"] * (table["energy_high"] - table["energy_low"])).value.sum() / PER_F
    print(f"\nThe thermal sum of f_0 at 1e14 G, 1e6 K and 10 g/cm^3: {total:.4f}, against 1.0004\n")


def published():
    def hydrogen(gamma, model="exact", mass=math.inf):
        return ion_for("H", gamma * FIELD_G, model, mass)

    def show(what, text, value):
        print(f"| {what} | {text} | {value:.{len(text.split('.')[1])}f} |", flush=True)

    print("| Quantity | Published | magnetion |\n|---|---|---|")
    for gamma, text in ((1, "0.831168896733"), (100, "3.789804236305"), (1000, "7.66242325")):
        binding = hydrogen(gamma).state().binding.value / HARTREE_EV
        show(f"Ground-state binding, hartree, γ = {gamma} (K)", text, binding)
    for s, nu, text in ((2, 0, "11.93718"), (3, 0, "10.75536"), (0, 1, "0.9911896")):
        binding = hydrogen(2000).state(s, ("even", "odd")[nu], 0).binding.value / RYDBERG
        show(f"Binding of (s, ν) = ({s}, {nu}), Ry, γ = 2000 (R)", text, binding)
    for gamma, text in ((100, "7.493688"), (1000, "15.28061")):
        binding = hydrogen(gamma, "adiabatic").state().binding.value / RYDBERG
        show(f"Adiabatic ground-state binding, Ry, γ = {gamma} (R)", text, binding)
    ion = hydrogen(2000, "adiabatic")
    ground = ion.state()
    show("Adiabatic ⟨z²⟩ of the ground state, γ = 2000 (R)", "0.03983", ground.size_z.value**2)
    f = np.ravel(ion.line(ground, ion.state(0, "odd", 0))["f"])[0]
    show("Its f to (0, 1) (R)", "0.1865", f)
    t, weights = np.polynomial.legendre.leggauss(24)
    t, edge = (t + 1) / 2, ground.binding.value
    sigma = ion.photoionization(ground, edge / t**2, alpha=0).value
    show("Its f to the continuum, α = 0 (R)", "0.7806", sigma * edge / t**3 @ weights / PER_F)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ValidityWarning)
    published()
    print()
    second_solver()

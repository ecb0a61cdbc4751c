"""Draws why_motion_matters.png, the README's picture: He+ at 1e13 G, moving and held still."""

import math

from matplotlib.figure import Figure

import magnetion

settings = {"B": "1e13 G", "model": "e-adiabatic", "rtol": 1e-3}  # within 3 eV of "exact"
levels = magnetion.Ion("He+", **settings).levels(range(81), "even", count=4)
at_rest = magnetion.Ion("He+", nuclear_mass=math.inf, **settings).state()
lowest = levels[levels["index"] == 0]

figure = Figure(figsize=(9.5, 3.8), layout="constrained")
figure.suptitle("He$^+$ in $10^{13}$ G: motion across the field weakens the binding")
left, right = figure.subplots(1, 2)
left.plot(levels["N"], levels["energy"].value, ".", ms=4, c="#0072B2", label="even levels")
left.axhline(at_rest.energy.value, c="grey", ls="--", label="ground state, fixed nucleus")
left.set(xlabel="$N$, quanta of motion across the field", ylabel="energy (eV)")
left.legend(loc="lower right", bbox_to_anchor=(1, 0.07))

right.plot(lowest["N"], lowest["size_z"].value, ".", ms=4, c="#009E73", label="along the field")
right.plot(lowest["N"], lowest["size_perp"].value, ".", ms=4, c="#D55E00", label="across it")
right.text(18, 0.06, "centred", ha="center")
right.text(60, 0.175, "decentred", ha="center")
right.set(xlabel="$N$", ylabel="rms size of the lowest level (Bohr radii)", ylim=(0, None))
right.legend()
figure.savefig("why_motion_matters.png", dpi=110)

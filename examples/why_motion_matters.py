"""Draws why_motion_matters.png, the README's picture: He+ at 1e13 G, moving and held still."""

import math

from matplotlib.figure import Figure

import magnetion

Ns = [*range(0, 100, 4), *range(100, 301, 20)]
moving = magnetion.Ion("He+", B="1e13 G", rtol=1e-4)
even = moving.levels(Ns, "even", count=3)
odd = moving.levels(Ns, "odd", count=1)
fixed = magnetion.Ion("He+", B="1e13 G", nuclear_mass=math.inf)

figure = Figure(figsize=(9.5, 3.8), layout="constrained")
figure.suptitle("He$^+$ in $10^{13}$ G: motion across the field unbinds the ion")
left, right = figure.subplots(1, 2)
for index in range(3):
    label = None if index else "even levels"
    left.plot(Ns, even["energy"][even["index"] == index].value, c="#0072B2", label=label)
left.plot(Ns, odd["energy"].value, c="#D55E00", label="lowest odd level")
left.axhline(
    fixed.state().energy.value, c="grey", ls="--", label="ground state, nucleus held still"
)
left.set(xlabel="$N$, quanta of motion across the field", ylabel="energy (eV)")
left.legend(loc="lower right", bbox_to_anchor=(1, 0.07))

lowest = even[even["index"] == 0]
right.plot(Ns, lowest["size_perp"].value, c="#0072B2", label="across the field")
right.plot(Ns, lowest["size_z"].value, c="#009E73", label="along the field")
right.set(xlabel="$N$", ylabel="rms size of the lowest level (Bohr radii)", ylim=(0, None))
right.legend()
figure.savefig("why_motion_matters.png", dpi=110)

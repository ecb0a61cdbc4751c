"""Redraw the figures of Demidov & Potekhin, "One-electron ion in a quantizing magnetic field".

    python examples/paper_figures.py [folder]

Writes figure_1.png to figure_8.png, by default into the current folder. Black curves follow the
paper's captions and formulas, with misprints mended. Orange curves are the more accurate formulas
that magnetion uses by default, and markers are numerical solutions.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import constants

from magnetion import Ion, analytic, theory
from magnetion.analytic import leading_order

Z, MASS = 2, Ion("He+", 1e13).nuclear_mass
THOMSON_CM2 = constants.value("Thomson cross section") * 1e4
STYLES = ["-", "-.", "--", ":", (0, (2, 3))]
PAPER, DEFAULT, NUMERICAL = "#222222", "#e08214", "#2166ac"


def new_figure(title, rows, columns, size, **options):
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, **options)


def key(label, color=PAPER, linestyle="-", **options):
    return Line2D([], [], label=label, color=color, linestyle=linestyle, **options)


def tight_energy(number, B, N, n_plus):
    """The energy in eV of a tightly bound level, from a formula for its nu_star."""
    units = analytic.scales(B, Z, MASS)
    nu_star = number(units.gamma_star, analytic.mean_harmonic(Z, N, n_plus))
    return n_plus * units.cyclotron_eV - units.rydberg_eV / nu_star**2


def potentials():
    title = "Fig. 1. Effective potentials of He$^+$ for $n_- = 0$"
    figure, panels = new_figure(title, 2, 2, (9, 7), sharex=True, sharey=True)
    zeta = np.geomspace(0.01, 30, 200)
    for final, axes in enumerate(panels.flat):
        for N in range(final, 4):
            for n_plus in range(N + 1):
                v = theory.channel_potential(Z, N, (0, final), (0, n_plus), zeta)
                axes.loglog(zeta, np.abs(v), color=f"C{n_plus}", linestyle=STYLES[N])
        axes.set(title=f"$n_+' = {final}$", xlabel=r"$\zeta$", ylabel="$|v|$", ylim=(1e-3, 3))
        axes.label_outer()
    keys = [key(f"N = {N}", linestyle=STYLES[N]) for N in range(4)]
    keys += [key(f"$n_+ = {n}$", f"C{n}") for n in range(4)]
    figure.legend(handles=keys, loc="outside right center")
    return figure


def mean_harmonics():
    figure, (left, right) = new_figure("Fig. 2. J of Eq. (203)", 1, 2, (11, 4.8), sharey=True)
    for charge, style in ((2, "o-"), (6, "^--")):
        for n_plus in range(5):
            N = np.arange(n_plus, 21)
            left.plot(N, analytic.mean_harmonic(charge, N, n_plus), style, c=f"C{n_plus}", ms=4)
        for N in range(21):
            J = analytic.mean_harmonic(charge, N, np.arange(N + 1))
            right.plot(J, style, color=PAPER if charge == 2 else "C9", ms=2.5, lw=0.7)
    charges = [key("Z = 2", marker="o"), key("Z = 6", linestyle="--", marker="^")]
    left.legend(handles=charges + [key(f"$n_+ = {n}$", f"C{n}") for n in range(5)])
    right.legend(handles=[charges[0], key("Z = 6", "C9", "--", marker="^")])
    left.set(xlabel="N", ylabel="J", xticks=range(0, 21, 5))
    right.set(xlabel="$n_+$ (each curve ends at its N)", xticks=range(0, 21, 5))
    return figure


def energies():
    title = "Fig. 3. Tightly bound levels of He$^+$"
    figure, (left, middle, right) = new_figure(title, 1, 3, (14, 5.2))
    B, shades = np.geomspace(1e12, 1e15, 150), [PAPER, "C3", "C2", "C4"]
    for N in range(4):
        for n_plus in range(N + 1):
            E = tight_energy(leading_order.tight_number, B, N, n_plus)
            left.semilogx(B, E, color=shades[N], linestyle=STYLES[n_plus], lw=1.2)
    left.set(xlabel="B (G)", ylabel="E (eV)", ylim=(-2800, 0), title="Eq. (206)")
    left.legend(handles=[key(f"N = {N}", shade) for N, shade in enumerate(shades)])

    field, N = 2.35e14, np.arange(21)
    for n_plus in range(3):
        for number, color in ((leading_order.tight_number, PAPER), (analytic.even_number, DEFAULT)):
            E = tight_energy(number, field, N[n_plus:], n_plus)
            middle.plot(N[n_plus:], E, color=color, linestyle=STYLES[n_plus], lw=1)
        middle.annotate(f"$n_+ = {n_plus}$", (20, E[-1] + 60), ha="right")
    exact = Ion("He+", field).levels([0, 1, 2, 3, 5, 10, 15, 20], "even", 2)
    tight = exact[exact["nu"] == 0]
    middle.plot(tight["N"], tight["energy"].value, "o", color=NUMERICAL, ms=4)
    middle.axhline(0, color="gray", lw=0.5)
    middle.set(xlabel="N", title=r"$B = 2.35\times10^{14}$ G", xticks=range(0, 21, 5))

    fields = np.geomspace(1e12, 5e14, 8)
    exact = np.array([Ion("He+", b).levels(1, "even", 2)["energy"].value for b in fields])
    for n_plus in range(2):
        ions = (Ion("He+", b, model="adiabatic") for b in fields)
        E = [ion.state(1, n_plus=n_plus, nu=0).energy.value for ion in ions]
        right.semilogx(fields, E - exact[:, n_plus], "s", color=NUMERICAL, mfc="none")
        for number, color in ((leading_order.tight_number, PAPER), (analytic.even_number, DEFAULT)):
            E = tight_energy(number, fields, 1, n_plus)
            right.semilogx(fields, E - exact[:, n_plus], color=color, linestyle=STYLES[n_plus])
    right.axhline(0, color="gray", lw=0.5)
    right.set(xlabel="B (G)", ylabel="E less the exact E (eV)")
    right.set_title("Not in the paper: the errors at N = 1")
    keys = [key("Eq. (206)"), key("Eq. (205)", DEFAULT)]
    keys += [key("adiabatic", NUMERICAL, "", marker="s", mfc="none")]
    keys += [key("exact", NUMERICAL, "", marker="o")]
    keys += [key(f"$n_+ = {n}$", linestyle=STYLES[n]) for n in range(4)]
    figure.legend(handles=keys, loc="outside lower center", ncols=8)
    return figure


def lines():
    title = "Fig. 4. Lines (N, $n_+$) to (N + 1, $n_+$ + 1) between tightly bound levels of He$^+$"
    figure, panels = new_figure(title, 2, 2, (10, 8), sharex=True, sharey="row")
    fields = np.geomspace(1e12, 1e15, 400)
    for column, (top, bottom) in enumerate(panels.T):
        for N in range(5):
            n_plus, style = N * column, {"linestyle": STYLES[N], "lw": 1.2}
            for number, strength, color in (
                (leading_order.tight_number, leading_order.oscillator_strength, PAPER),
                (analytic.even_number, analytic.oscillator_strength, DEFAULT),
            ):
                upper = tight_energy(number, fields, N + 1, n_plus + 1)
                B = fields[upper < 0]
                top.loglog(B, upper[upper < 0] - tight_energy(number, B, N, n_plus), color, **style)
                f = strength(analytic.scales(B, Z, MASS).gamma_star, Z, MASS, N, n_plus, 1)
                bottom.loglog(B, f, color, **style)
        top.set_title("$n_+$ = N" if column else "$n_+$ = 0")
        bottom.set_xlabel("B (G)")
    for B in np.geomspace(1e12, 5e14, 4):
        ion = Ion("He+", B)
        line = ion.line(ion.state(0), ion.state(1, "even", 1))[0]
        panels[0, 0].plot(B, line["photon_energy"].value, "o", color=NUMERICAL)
        panels[1, 0].plot(B, line["f"], "o", color=NUMERICAL)
    panels[0, 0].set_ylabel("photon energy (eV)")
    panels[1, 0].set_ylabel("oscillator strength")
    keys = [key(f"N = {N}", linestyle=STYLES[N]) for N in range(5)]
    keys += [key("Eqs. (206), (252)"), key("Eqs. (205), (221)", DEFAULT)]
    keys += [key("exact, N = 0 to the second even level of N = 1", NUMERICAL, "", marker="o")]
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure


def cross_sections(number, B, channels=4):
    title = f"Fig. {number}. Photoionization of tightly bound He$^+$ at {B:.0e} G".replace(
        "e+", "e"
    )
    figure, panels = new_figure(title, 1, 2, (10, 5.6), sharex=True, sharey=True)
    units = analytic.scales(B, Z, MASS)
    thomson, eps = THOMSON_CM2 / units.bohr_cm**2, np.geomspace(1e-4, 1000, 200)
    ion = Ion("He+", B, model="adiabatic")

    def curve(axes, number, sigma, N, n_plus, alpha, **style):
        edge = (n_plus + alpha) * units.cyclotron_eV - tight_energy(number, B, N, n_plus)
        values = sigma(units.gamma_star, Z, MASS, N, n_plus, alpha, eps) / thomson
        axes.loglog(edge + eps * units.rydberg_eV, values, linestyle=STYLES[n_plus], **style)

    for axes, alpha in zip(panels, (1, -1), strict=True):
        first = int(alpha < 0)  # there is no transition down from n_plus = 0
        for n_plus in range(first, channels):
            for N in range(n_plus, n_plus + 4):
                formulas = leading_order.tight_number, leading_order.cross_section
                curve(axes, *formulas, N, n_plus, alpha, color=PAPER, lw=0.9)
        formulas = analytic.even_number, analytic.cross_section
        curve(axes, *formulas, first, first, alpha, color=DEFAULT, lw=1.8)
        state = ion.state(first, n_plus=first, nu=0)
        edge = state.binding.value + alpha * units.cyclotron_eV
        photons = np.geomspace(1.02 * edge, 6 * state.binding.value, 6)
        sigma = ion.photoionization(state, photons, alpha).value / THOMSON_CM2
        axes.plot(photons, sigma, "s", color=NUMERICAL, mfc="none")
        axes.set(title=rf"$\alpha = {alpha:+}$", xlabel="photon energy (eV)")
    panels[0].set(ylabel=r"$\sigma / \sigma_\mathrm{T}$", xlim=(None, 3e4))
    keys = [key(f"Eq. (257), $n_+ = {n}$", linestyle=STYLES[n]) for n in range(channels)]
    keys += [key("Eqs. (232), (254): least N and $n_+$", DEFAULT)]
    keys += [key("adiabatic: the same state", NUMERICAL, "", marker="s", mfc="none")]
    figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=3,
        title="In each style N rises from $n_+$ (top) to $n_+$ + 3 (bottom)",
    )
    return figure


def figures():
    yield from (draw() for draw in (potentials, mean_harmonics, energies, lines))
    yield from (cross_sections(*each) for each in ((5, 1e12), (6, 1e13), (7, 1e14), (8, 5e14, 2)))


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    for number, figure in enumerate(figures(), 1):
        figure.savefig(folder / f"figure_{number}.png", dpi=90)

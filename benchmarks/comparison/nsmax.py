"""Compare hydrogen atmospheres with the NSMAX spectra of Ho, Potekhin & Chabrier (2008).

    python -m benchmarks.comparison.nsmax SPECTRA.csv [--lgT 5.7 6.0 6.3 6.6] [--lgB 12 13]
        [--vacuum no yes] [--rtol 0.01] [--plot FILE] [--save FILE]

SPECTRA.csv has the columns B_G, gravity, lgT, photon_eV and flux (erg/s/cm^2/eV at the surface,
for a normal field); it is not part of this project. The distance between two spectra is
int |F1 - F2| dE / int F2 dE, on the file's own energies. `--save` keeps our results, and a later
run with the same file computes only those that it lacks. NSMAX has neither screening nor Compton
exchange, so both are left out here.
"""

import argparse
import csv
import json
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import magnetion
from magnetion.star.atmosphere.planck import STEFAN

AS_NSMAX = {"screening": False, "compton": False, "workers": 1}
STYLES = {
    "no": {"color": "#0072B2", "label": "magnetion, no vacuum"},
    "yes": {"color": "#D55E00", "label": "magnetion", "linestyle": "--"},
}


def published(path):
    """{(B, gravity, lgT): [(energy, flux), point]}"""
    spectra = {}
    with open(path, newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            star = tuple(float(row[key]) for key in ("B_G", "gravity", "lgT"))
            spectra.setdefault(star, []).append((float(row["photon_eV"]), float(row["flux"])))
    return {star: np.transpose(sorted(points)) for star, points in spectra.items()}


def distance(ev, ours, theirs):
    return np.trapezoid(np.abs(ours - theirs), ev) / np.trapezoid(theirs, ev)


def solved(ion, star, ev, vacuum, rtol):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", magnetion.ValidityWarning)  # the share is printed
        found = ion.atmosphere(
            10 ** star[2], star[1], vacuum=vacuum == "yes", rtol=rtol, **AS_NSMAX
        )
    return {"flux": found.spectrum(ev)["flux"].value.tolist(), "invalid": found.invalid_share}


def draw(spectra, results, path):
    """A panel for each star, with E F_E over its whole flux."""
    fields = sorted({star[0] for star in results})
    temperatures = sorted({star[2] for star in results})
    figure = Figure(
        figsize=(3.2 * len(temperatures), 0.6 + 2.8 * len(fields)), layout="constrained"
    )
    panels = figure.subplots(len(fields), len(temperatures), sharey=True, squeeze=False)
    for star, ours in results.items():
        axes = panels[fields.index(star[0]), temperatures.index(star[2])]
        ev, theirs = spectra[star]
        scale = ev / (STEFAN * 10 ** (4 * star[2]))
        axes.loglog(ev, scale * theirs, color="0.65", linewidth=3, label="NSMAX")
        for vacuum, flux in ours.items():
            axes.plot(ev, scale * flux, linewidth=1.1, **STYLES[vacuum])
        axes.set(ylim=(2e-3, 2), xlim=(ev[0], min(ev[-1], 3e-3 * 10 ** star[2])))
        axes.set_title(f"lg B = {np.log10(star[0]):.3g}, lg T = {star[2]:.1f}", fontsize="medium")
    figure.supxlabel("photon energy (eV)", fontsize="medium")
    figure.supylabel(r"$E F_E / \sigma T_\mathrm{eff}^4$", fontsize="medium")
    panels[0, -1].legend(fontsize="small", loc="lower center")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("spectra")
    parser.add_argument("--lgB", type=float, nargs="+", default=[12, 13])
    parser.add_argument("--lgT", type=float, nargs="+", default=[5.7, 6.0, 6.3, 6.6])
    parser.add_argument("--vacuum", choices=STYLES, nargs="+", default=list(STYLES))
    parser.add_argument("--rtol", type=float, default=0.01)
    parser.add_argument("--plot")
    parser.add_argument("--save", type=Path)
    asked = parser.parse_args()

    spectra, results, ion = published(asked.spectra), {}, None
    saved = json.loads(asked.save.read_text()) if asked.save and asked.save.exists() else {}
    print("lg B  lg T  vacuum  distance  invalid share  flux in these energies: ours, theirs")
    for star, (ev, theirs) in spectra.items():
        if round(np.log10(star[0]), 1) not in asked.lgB or round(star[2], 1) not in asked.lgT:
            continue
        if not any(other[0] == star[0] for other in results):
            ion = magnetion.Ion("H", star[0])
        for vacuum in asked.vacuum:
            if (key := str((*star, vacuum, asked.rtol))) not in saved:
                saved[key] = solved(ion, star, ev, vacuum, asked.rtol)
                if asked.save:
                    asked.save.write_text(json.dumps(saved))
            ours = results.setdefault(star, {})[vacuum] = np.array(saved[key]["flux"])
            totals = np.trapezoid([ours, theirs], ev) / (STEFAN * 10 ** (4 * star[2]))
            apart = distance(ev, ours, theirs)
            print(
                f"{np.log10(star[0]):4.1f}{star[2]:6.1f}{vacuum:>8}{apart:10.1%}"
                f"{saved[key]['invalid']:15.1%}  {totals[0]:.3f}, {totals[1]:.3f}",
                flush=True,
            )
    if not results:
        parser.error("the file has no spectrum at these fields and temperatures")
    if asked.plot:
        draw(spectra, results, asked.plot)


if __name__ == "__main__":
    main()

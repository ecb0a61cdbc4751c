"""Compare hydrogen plasmas with the tables of Potekhin & Chabrier (2003, 2004).

    python -m benchmarks.comparison.ioffe TABLES.csv [--lgB 12 13] [--every 3]
        [--no-means] [--map FILE] [--save FILE]

TABLES.csv has the columns family, lgB, lgT, lg_rho, PV_NkT, x_H, x_H0, x_H2, lgK_parallel and
lgK_perp; it is not part of this project. Rows count if they have x_H2 < 0.01 and 1e-5 to 1e5
g/cm^3, and are of the newer edition (`hmn`) where a field has two. Over 1000 g/cm^3 the means are
not compared. `--save` keeps our results, and a later run with the same file computes only the rows
that it lacks.
"""

import argparse
import csv
import json
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy import constants
from matplotlib.figure import Figure

import magnetion

KEYS = ("lgB", "lgT", "lg_rho")
ATOM = constants.m_p + constants.m_e
MAPS = {  # the title and the end of the colour scale
    "intact": ("lg intact fraction", 0.1),
    "pressure": ("pressure, relative", 0.05),
    "parallel": ("lg Rosseland, along B", 0.5),
    "perp": ("lg Rosseland, across B", 0.5),
}


def published(path):
    """{lgB: rows}"""
    with open(path, newline="", encoding="utf-8") as file:
        rows = [
            {key: text if key == "family" else float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]
    newer, fields = {row["lgB"] for row in rows if row["family"] == "hmn"}, {}
    for row in rows:
        superseded = row["lgB"] in newer and row["family"] != "hmn"
        if not superseded and row["x_H2"] < 0.01 and -5 <= row["lg_rho"] <= 5:
            fields.setdefault(row["lgB"], []).append(row)
    return fields


def ours(ion, row, with_means):
    """Our values of the row's columns."""
    plasma = ion.plasma(10 ** row["lgT"], 10 ** row["lg_rho"], screening=False, workers=1)
    ideal = plasma.density / ATOM * constants.k_B * plasma.T
    thin = with_means and row["lg_rho"] <= 3
    means = (
        (plasma.rosseland_parallel.value, plasma.rosseland_perp.value) if thin else (np.nan,) * 2
    )
    return {
        "x_H": plasma.intact_fraction,
        "x_H0": plasma.ground_fraction,
        "PV_NkT": float((plasma.pressure / ideal).to_value(u.one)),
        "lgK_parallel": float(np.log10(means[0])),
        "lgK_perp": float(np.log10(means[1])),
    }


def differences(rows, results):
    """The published columns as arrays, with ours less theirs."""
    theirs = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    mine = {key: np.array([each[key] for each in results]) for key in results[0]}
    atoms = theirs["x_H"] > 1e-4
    with np.errstate(divide="ignore", invalid="ignore"):
        return theirs | {
            "intact": np.where(atoms, np.log10(mine["x_H"] / theirs["x_H"]), np.nan),
            "ground": np.where(atoms, np.log10(mine["x_H0"] / theirs["x_H0"]), np.nan),
            "pressure": mine["PV_NkT"] / theirs["PV_NkT"] - 1,
            "parallel": mine["lgK_parallel"] - theirs["lgK_parallel"],
            "perp": mine["lgK_perp"] - theirs["lgK_perp"],
        }


def report(d):
    """The five tests. Each target is (columns, percentile, limit)."""
    atoms, rho = d["x_H"] > 1e-4, d["lg_rho"]
    plasma_over_kT = 28.7 * 10 ** (rho / 2) / (8.617e-5 * 10 ** d["lgT"])
    hot = (d["lgT"] == 7) & (d["lgB"] <= 13) & (plasma_over_kT < 0.5)
    coupling = 0.2269 * 10 ** (rho / 3) / 10 ** (d["lgT"] - 6)
    dense = (rho >= 2) & (coupling < 2) & (d["x_H"] < 1e-3)
    both = ("parallel", "perp")

    def composition(dex, pressure):
        return [(("intact",), 95, dex), (("ground",), 95, dex), (("pressure",), 95, pressure)]

    tests = {
        "x_H > 1e-4, to 1 g/cm^3": (atoms & (rho <= 0), composition(0.05, 0.01)),
        "x_H > 1e-4, 1 to 10 g/cm^3": (atoms & (rho > 0) & (rho <= 1), composition(0.1, 0.05)),
        "ionized, over 100 g/cm^3, G < 2": (dense, [(("pressure",), 95, 0.06)]),
        "1e7 K, plasma energy < kT/2": (hot, [(both, 100, 0.02)]),
        "x_H < 0.1, plasma energy < kT": (
            (d["x_H"] < 0.1) & (plasma_over_kT < 1) & (rho <= 3),
            [(both, 50, 0.1), (both, 90, 0.3)],
        ),
    }
    for where, (chosen, targets) in tests.items():
        if chosen.any() and not np.isnan(d[targets[0][0][0]][chosen]).all():
            verdicts = []
            for names, share, limit in targets:
                sizes = np.abs([d[name][chosen] for name in names])
                size = np.percentile(sizes, share, axis=1, method="higher").max()
                label = "Rosseland" if names is both else names[0]
                missed = "" if size <= limit else f" MISSES {limit:g}"
                verdicts.append(f"{label} {share}% within {size:.3f}{missed}")
            print(f"  {where:32}{chosen.sum():5} rows: {'; '.join(verdicts)}", flush=True)


def draw(fields, path):
    figure = Figure(figsize=(1.6 + 1.9 * len(fields), 9), layout="constrained")
    panels = figure.subplots(len(MAPS), len(fields), sharex=True, sharey=True, squeeze=False)
    for row, (name, (title, end)) in zip(panels, MAPS.items(), strict=True):
        for axes, d in zip(row, fields.values(), strict=True):
            style = {"cmap": "RdBu_r", "vmin": -end, "vmax": end, "marker": "s", "s": 14, "lw": 0}
            points = axes.scatter(d["lg_rho"], d["lgT"], c=d[name], **style)
            axes.set_facecolor("0.8")
        figure.colorbar(points, ax=row, label=title, extend="both", aspect=10, pad=0.01)
    for axes, lgB in zip(panels[0], fields, strict=True):
        axes.set_title(f"$10^{{{lgB:g}}}$ G")
    figure.suptitle("magnetion less the published tables")
    figure.supxlabel("lg density (g/cm$^3$)")
    figure.supylabel("lg $T$ (K)")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("tables")
    parser.add_argument("--lgB", type=float, nargs="+", help="only these fields")
    parser.add_argument("--every", type=int, default=1, help="only every n-th row")
    parser.add_argument("--no-means", action="store_true", help="the composition alone, quickly")
    parser.add_argument("--model", default="exact")
    parser.add_argument("--map", help="draw the differences into this file")
    parser.add_argument("--save", type=Path, help="keep our results in this JSON file")
    options = parser.parse_args()
    warnings.simplefilter("ignore", magnetion.ValidityWarning)

    saved = json.loads(options.save.read_text()) if options.save and options.save.exists() else {}
    every, fields = published(options.tables), {}
    if absent := set(options.lgB or ()) - set(every):
        parser.error(f"the tables have no lg B = {min(absent):g}")
    for lgB in options.lgB or sorted(every):
        ion, rows = magnetion.Ion("H", 10**lgB, model=options.model), every[lgB][:: options.every]
        names = [" ".join([ion.model, *(str(row[key]) for key in KEYS)]) for row in rows]
        for name, row in zip(names, rows, strict=True):
            if name not in saved:
                saved[name] = ours(ion, row, not options.no_means)
        if options.save:
            options.save.write_text(json.dumps(saved, indent=0))
        fields[lgB] = differences(rows, [saved[name] for name in names])
        print(f"lg B = {lgB:g}")
        report(fields[lgB])
    if len(fields) > 1:
        print("all these fields")
        report({key: np.concatenate([d[key] for d in fields.values()]) for key in fields[lgB]})
    if options.map:
        draw(fields, options.map)


if __name__ == "__main__":
    main()

"""How a hydrogen atmosphere differs from one of helium, and both from fully ionized gas.

    python examples/atmospheres.py

It solves four atmospheres, which takes a minute or two, prints the flux of each in two X-ray
bands, and draws atmospheres.png.
"""

import numpy as np
from matplotlib.figure import Figure

import magnetion

B, T_EFF, GRAVITY = "1e13 G", "1.5e6 K", 2e14
BANDS = [200, 500, 2000]  # eV, at the surface
COSINES = np.cos(np.radians(np.r_[0:20:1, 20:90:3]))


def band_fluxes(atmosphere):
    table = atmosphere.spectrum(edges=BANDS)
    return table["flux"] * (table["energy_high"] - table["energy_low"])


def beam(atmosphere):
    """pi I/F in the harder band, which is 1 for a surface that shines alike in every direction."""
    rays = atmosphere.intensity(edges=BANDS[1:], cosine=COSINES)
    flux = atmosphere.spectrum(edges=BANDS[1:])["flux"]
    return rays["zenith"].value, (np.pi * (rays["intensity_X"] + rays["intensity_O"]) / flux).value


def main():
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    spectra, beams = figure.subplots(1, 2)
    for name, colour in {"H": "#0072B2", "He+": "#D55E00"}.items():
        ion = magnetion.Ion(name, B)
        for ionized in (False, True):
            atmosphere = ion.atmosphere(T_EFF, GRAVITY, ionized=ionized, rtol=0.05)
            label = f"{name}, {'fully' if ionized else 'partly'} ionized"
            style = {"color": colour, "linestyle": "--" if ionized else "-", "label": label}
            table = atmosphere.spectrum(edges="30 eV..4 keV")
            spectra.loglog(table["energy"].value, table["flux"].value, **style)
            beams.plot(*beam(atmosphere), **style)
            soft, hard = band_fluxes(atmosphere)
            print(f"{label}: {soft:.3g} from 0.2 to 0.5 keV, and {hard:.3g} from there to 2 keV")
    spectra.set(xlabel="photon energy (eV)", ylabel="flux (erg/s/cm$^2$/eV)")
    beams.set(xlabel="angle from the normal (degrees)", ylabel=r"$\pi I/F$, from 0.5 to 2 keV")
    spectra.legend()
    figure.suptitle(f"Atmospheres at {T_EFF} in a normal field of {B}")
    figure.savefig("atmospheres.png", dpi=120)


if __name__ == "__main__":
    main()

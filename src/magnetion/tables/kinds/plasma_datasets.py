"""What a plasma table stores, in versions 2 and 3 of the format."""

from functools import partial

from magnetion.tables.kinds.opacity import EDGES, number, polarized
from magnetion.tables.layout import Dataset

_hidden = partial(number, in_text=False)
_single = partial(polarized, number="<f4")

NUMBERS = {
    "bound_fraction": number("", "share of the nuclei that hold an electron"),
    "intact_fraction": number("", "share of the nuclei that absorb as one-electron ions"),
    "ground_fraction": number("", "share that is intact, in the lowest even level of its N or K"),
    "electron_density": number("1 / cm3", "number density of the electrons that are not bound"),
    "pressure": number("dyn / cm2", "gas pressure"),
    "rosseland_parallel": number("cm2 / g", "Rosseland mean along the field"),
    "rosseland_perp": number("cm2 / g", "Rosseland mean across the field"),
    "planck_mean": number("cm2 / g", "Planck mean of the absorption"),
    "sampled_parallel": number(
        "", "1/rosseland_parallel from the stored bins, over its true value"
    ),
    "sampled_perp": number("", "the same for rosseland_perp"),
    "log_saha_ratio": _hidden(
        "", "ln of n_bound / (n_nucleus n_e) in cm3, with its non-ideal terms"
    ),
    "log_intact_share": _hidden("", "ln of intact_fraction / bound_fraction"),
    "log_ground_share": _hidden("", "ln of ground_fraction / intact_fraction"),
    "cyclotron_strength": _hidden("", "oscillator strength of the bound electrons' cyclotron line"),
    "cyclotron_energy": _hidden("eV", "energy of that line"),
    "ion_planck_mean": _hidden("cm2 / g", "Planck mean per gram of intact ions"),
    "binding_energy": _hidden("eV", "of the ground state"),
    "valid": number("", "1 where the model of the plasma holds, and otherwise 0", since=3),
    "failures": number(
        "",
        "sum of the causes: 1 molecules, 2 a second electron, 4 degeneracy, 8 strong coupling, "
        "16 dP/drho < 0, 32 negative pressure",
        since=3,
    ),
    "ground_size": _hidden("cm", "rms distance of the electron in the ground state", since=3),
}


def spectra(version: int) -> dict[str, Dataset]:
    """The datasets with a row at each point. Version 2 has an ion's in the middles of the bins."""
    of_ions = partial(_single, along="bin" if version < 3 else "sample", in_text=False)
    absorbed = "absorption per gram of intact ions, without stimulated emission"
    scattered = "the part of the ions' lines that scatters, likewise"
    rough = "worst error in ln(opacity) between this sample and the next"
    return (
        _single("absorption", "bin", "cm2 / g", "absorption in the middle of the bin")
        | _single("scattering", "bin", "cm2 / g", "scattering in the middle of the bin")
        | _single("chi", "bin", "", "real susceptibility of the matter in the middle of the bin")
        | _single("mean_absorption", "bin", "cm2 / g", "absorption, as a mean over the bin")
        | of_ions("ion_kappa", unit="cm2 / g", about=absorbed)
        | of_ions("ion_chi", unit="cm3 / g", about="susceptibility per mass density of intact ions")
        | of_ions("ion_scattering", unit="cm2 / g", about=scattered, since=3)
        | of_ions("roughness", unit="", about=rough, since=3)
    )


def datasets(version: int) -> dict[str, Dataset]:
    """All but the axes."""
    samples = Dataset(("B", "sample"), "eV", "photon energies of the samples of one ion", since=3)
    return EDGES | {"ion_energy": samples} | NUMBERS | spectra(version)

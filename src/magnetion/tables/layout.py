"""What each kind of table stores. docs/formats.md defines the files."""

from dataclasses import dataclass, field, replace

from magnetion.api.results import ALPHA_NAMES

Datasets = dict[str, tuple[str, str]]  # name: (unit, description)

AXES: Datasets = {
    "B": ("G", "magnetic field"),
    "T": ("K", "temperature"),
    "density": ("g / cm3", "mass density"),
}
SAMPLE_ENERGY: Datasets = {"ion_energy": ("eV", "photon energies of the samples of one ion")}


@dataclass(frozen=True)
class TableLayout:
    """The datasets of one kind of table. Their order is that of the text export, and is fixed."""

    kind: str
    version: int  # of the format: a release that knows no such table must refuse it
    per_point: Datasets
    per_bin: Datasets
    bin_type: str
    conventions: str
    for_look_up: tuple[str, ...] = ()  # datasets that the text export leaves out
    per_sample: Datasets = field(default_factory=dict)  # at the photon energies SAMPLE_ENERGY

    @property
    def datasets(self) -> Datasets:
        """All that are numeric."""
        edges = {"edges": ("eV", "edges of the photon energy bins")}
        return AXES | edges | (SAMPLE_ENERGY if self.per_sample else {}) | self.on_grid

    @property
    def spectra(self) -> Datasets:
        """Those with a row at each point."""
        return self.per_bin | self.per_sample

    @property
    def on_grid(self) -> Datasets:
        """Those with a number or a row at each point."""
        return self.per_point | self.spectra


def _polarized(stem: str, unit: str, description: str) -> Datasets:
    signed = {end: f"{alpha:+}" if alpha else "0" for alpha, end in ALPHA_NAMES.items()}
    return {f"{stem}_{end}": (unit, f"{description}, alpha = {a}") for end, a in signed.items()}


THERMAL = TableLayout(
    kind="thermal",
    version=1,
    per_point={
        "bound_fraction": ("", "share of the nuclei that hold an electron"),
        "omitted_population": ("", "share of the ions left out of the spectrum"),
        "log_partition_sum": ("", "ln of the partition sum, with energies from the lowest edge"),
        "saha_ratio": ("cm3", "n_ion / (n_nucleus n_e)"),
    },
    per_bin={
        "sigma_0": ("cm2", "cross section per ion, alpha = 0"),
        "sigma_plus": ("cm2", "cross section per ion, alpha = +1 (the ion-cyclotron sense)"),
        "sigma_minus": ("cm2", "cross section per ion, alpha = -1 (the electron-cyclotron sense)"),
    }
    | _polarized("kappa", "cm2 / g", "opacity"),
    bin_type="<f8",
    conventions=(
        "Spectra are means over each bin, without stimulated emission. Absorbing polarization "
        "alpha takes N to N + alpha. nuclear_mass is in electron masses; width, if present, is the "
        "full width at half maximum of every line, in eV."
    ),
)

_STATE: Datasets = {
    "log_saha_ratio": ("", "ln of n_bound / (n_nucleus n_e) in cm3, with its non-ideal terms"),
    "log_intact_share": ("", "ln of intact_fraction / bound_fraction"),
    "log_ground_share": ("", "ln of ground_fraction / intact_fraction"),
    "cyclotron_strength": ("", "oscillator strength of the bound electrons' cyclotron line"),
    "cyclotron_energy": ("eV", "energy of that line"),
    "ion_planck_mean": ("cm2 / g", "Planck mean per gram of intact ions"),
    "binding_energy": ("eV", "of the ground state"),
}
_IONS = _polarized(
    "ion_kappa", "cm2 / g", "absorption per gram of intact ions, without stimulated emission"
) | _polarized("ion_chi", "cm3 / g", "susceptibility per mass density of intact ions")

PLASMA_2 = TableLayout(
    kind="plasma",
    version=2,
    per_point={
        "bound_fraction": THERMAL.per_point["bound_fraction"],
        "intact_fraction": ("", "share of the nuclei that absorb as one-electron ions"),
        "ground_fraction": ("", "share that is intact, in the lowest even level of its N or K"),
        "electron_density": ("1 / cm3", "number density of the electrons that are not bound"),
        "pressure": ("dyn / cm2", "gas pressure"),
        "rosseland_parallel": ("cm2 / g", "Rosseland mean along the field"),
        "rosseland_perp": ("cm2 / g", "Rosseland mean across the field"),
        "planck_mean": ("cm2 / g", "Planck mean of the absorption"),
        "sampled_parallel": ("", "1/rosseland_parallel from the stored bins, over its true value"),
        "sampled_perp": ("", "the same for rosseland_perp"),
    }
    | _STATE,
    per_bin=_polarized("absorption", "cm2 / g", "absorption in the middle of the bin")
    | _polarized("scattering", "cm2 / g", "scattering in the middle of the bin")
    | _polarized("chi", "", "real susceptibility of the matter in the middle of the bin")
    | _polarized("mean_absorption", "cm2 / g", "absorption, as a mean over the bin")
    | _IONS,
    bin_type="<f4",
    conventions=(
        "Spectra are values at the geometric middle of each bin, but for mean_absorption, and "
        "include stimulated emission, but for ion_kappa. alpha = +1 is the ion-cyclotron sense. "
        "The permittivity is 1 + 4 pi chi, plus the vacuum's. nuclear_mass is in electron masses."
    ),
    for_look_up=(*_STATE, *_IONS),
)

_VALIDITY: Datasets = {
    "valid": ("", "1 where the model of the plasma holds, and otherwise 0"),
    "failures": (
        "",
        "sum of the causes: 1 molecules, 2 a second electron, 4 degeneracy, 8 strong coupling, "
        "16 dP/drho < 0, 32 negative pressure",
    ),
}
_SIZE: Datasets = {"ground_size": ("cm", "rms distance of the electron in the ground state")}

PLASMA = replace(
    PLASMA_2,
    version=3,
    per_point=PLASMA_2.per_point | _VALIDITY | _SIZE,
    per_bin={name: about for name, about in PLASMA_2.per_bin.items() if name not in _IONS},
    per_sample=_IONS
    | _polarized("ion_scattering", "cm2 / g", "the part of the ions' lines that scatters, likewise")
    | _polarized("roughness", "", "worst error in ln(opacity) between this sample and the next"),
    for_look_up=(*_STATE, *_SIZE),
)

LAYOUTS = {layout.kind: layout for layout in (THERMAL, PLASMA)}
"""Those that are written today."""

RELEASED = {(layout.kind, layout.version): layout for layout in (THERMAL, PLASMA_2, PLASMA)}

"""A plasma's results under their public names, in laboratory units."""

import astropy.units as u
import numpy as np

from magnetion.api.results import ALPHA_NAMES
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import BOHR_CM, ELECTRON_MASS_G, HARTREE_EV, HARTREE_K
from magnetion.matter.optics import modes
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.response import Response

OPACITY = u.cm**2 / u.g
PRESSURE = u.dyn / u.cm**2
PRESSURE_CGS = (HARTREE_EV * u.eV).to_value(u.erg) / BOHR_CM**3  # the atomic unit
MODES = "XO"
PARTS = ("bound", "free_free", "electron_scattering", "ion_scattering")


def atomic_conditions(system: System, kelvin: float, cgs: float) -> tuple[float, float]:
    """kT and the number density of nuclei. A nucleus counts with all its electrons' mass."""
    return kelvin / HARTREE_K, cgs * BOHR_CM**3 / ((system.mass + system.Z) * ELECTRON_MASS_G)


def per_gram(opacity: Real | float, cgs: Real | float) -> Real:
    """An opacity per Bohr radius, in cm^2/g."""
    return np.divide(opacity, BOHR_CM * cgs)


def by_alpha(stem: str, rows: Real) -> dict[str, Real]:
    """The three rows as stem_0, stem_plus and stem_minus."""
    return {f"{stem}_{name}": row for name, row in zip(ALPHA_NAMES.values(), rows, strict=True)}


def basic_columns(response: Response, cgs: float) -> dict[str, Real]:
    """The columns of `Plasma.opacity`, without units."""
    columns: dict[str, Real] = {}
    for stem in ("absorption", "scattering", "chi", *PARTS):
        rows = getattr(response, stem)
        columns |= by_alpha(stem, rows if stem == "chi" else per_gram(rows, cgs))
    return columns


def mode_columns(
    response: Response,
    vacuum: Vacuum,
    angles: Real,
    cgs: float,
    error: Real | None = None,
    parts: bool = True,
) -> dict[str, Real]:
    """The columns of `Plasma.modes`, without units, as arrays [energy, angle].

    An `error` [alpha, energy] of absorption plus scattering adds that of each mode, as a share.
    Without `parts`, those of the absorption and the polarization vectors are left out.
    """
    absorption, scattering = per_gram(response.absorption, cgs), per_gram(response.scattering, cgs)
    found = modes.mode_opacities(absorption, scattering, response.chi, vacuum, angles)
    stems = {
        "absorption_{}": found.absorption,
        "scattering_{}": found.scattering.sum(axis=1),
        "scattering_{}_to_X": found.scattering[:, 0],
        "scattering_{}_to_O": found.scattering[:, 1],
    }
    if parts:
        for stem, part in {"bound_{}": response.bound, "free_free_{}": response.free_free}.items():
            stems[stem] = modes.in_modes(found.shares, per_gram(part, cgs))
        stems |= {f"e_{axis}_{{}}": found.vectors[:, i] for i, axis in enumerate("xyz")}
    if error is not None:
        total = found.absorption + stems["scattering_{}"]
        stems["error_{}"] = modes.in_modes(found.shares, per_gram(error, cgs)) / total
    return {
        stem.format(mode): values[j]
        for stem, values in stems.items()
        for j, mode in enumerate(MODES)
    }


def with_units(columns: dict[str, Real]) -> dict[str, Real | u.Quantity]:
    """Opacities as quantities; the other columns are pure numbers."""
    plain = ("chi_", "e_", "error_")
    return {name: x if name.startswith(plain) else x << OPACITY for name, x in columns.items()}

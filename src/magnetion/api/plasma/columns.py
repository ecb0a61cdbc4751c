"""A plasma's results under their public names, in laboratory units."""

from typing import Any

import astropy.units as u
import numpy as np

from magnetion.api.atom.results import ALPHA_NAMES
from magnetion.arrays import Real
from magnetion.matter.optics import modes
from magnetion.matter.optics.vacuum import Vacuum
from magnetion.matter.plasma.cgs import per_gram
from magnetion.matter.plasma.response import Response

OPACITY = u.cm**2 / u.g
PRESSURE = u.dyn / u.cm**2
MODES = "XO"
PARTS = ("bound", "free_free", "electron_scattering", "ion_scattering")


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
    w: Real,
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
    found = modes.mode_opacities(response, w, vacuum, angles)
    absorption, scattering = per_gram(found.absorption, cgs), per_gram(found.scattering, cgs)
    stems = {
        "absorption_{}": absorption,
        "scattering_{}": scattering.sum(axis=1),
        "scattering_{}_to_X": scattering[:, 0],
        "scattering_{}_to_O": scattering[:, 1],
    }
    if parts:
        for stem, part in {"bound_{}": response.bound, "free_free_{}": response.free_free}.items():
            stems[stem] = modes.in_modes(found.shares, per_gram(part, cgs))
        undamped = modes.Tensor.of(response.chi, vacuum).vectors(*modes.cos_sin(angles)).real
        stems |= {f"e_{axis}_{{}}": undamped[:, i] for i, axis in enumerate("xyz")}
        stems |= {
            f"{name}_{{}}": x for name, x in by_alpha("share", found.shares.swapaxes(0, 1)).items()
        }
    if error is not None:
        total = absorption + stems["scattering_{}"]
        stems["error_{}"] = modes.in_modes(found.shares, per_gram(error, cgs)) / total
    return {
        stem.format(mode): values[j]
        for stem, values in stems.items()
        for j, mode in enumerate(MODES)
    }


def bound_share(response: Response) -> Real:
    """[w]: the largest share of bound absorption in the opacity of any polarization."""
    return (response.bound / (response.absorption + response.scattering)).max(axis=0)


def bound_share_of(columns: dict[str, Real]) -> Real:
    """The bound electrons' largest share [energy] of any opacity among these columns."""
    ends = [name.removeprefix("bound_") for name in columns if name.startswith("bound_")]
    shares = [
        columns[f"bound_{end}"] / (columns[f"absorption_{end}"] + columns[f"scattering_{end}"])
        for end in ends
    ]
    return np.max(shares, axis=0).reshape(len(shares[0]), -1).max(axis=1)


def row_for_each_angle(columns: dict[str, Any], degrees: Real) -> dict[str, Any]:
    """Columns [energy] and [energy, angle] made flat, with the angle after the energies."""
    first = {name: np.repeat(x, len(degrees)) for name, x in columns.items() if x.ndim == 1}
    first["angle"] = np.tile(degrees, len(columns["energy"])) * u.deg
    return first | {name: x.ravel() for name, x in columns.items() if x.ndim > 1}


def with_units(columns: dict[str, Real]) -> dict[str, Real | u.Quantity]:
    """Opacities as quantities; the other columns are pure numbers."""
    plain = ("chi_", "e_", "share_", "error_")
    return {name: x if name.startswith(plain) else x << OPACITY for name, x in columns.items()}

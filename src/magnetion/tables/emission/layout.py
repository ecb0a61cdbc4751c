"""What a grid of atmospheres or of stars stores. docs/formats.md defines the file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from magnetion.tables.emission.parameters import PARAMETERS, VIEW
from magnetion.tables.layout import Datasets, TableLayout

VERSIONS = 4, 5
"""Those that are read. The last is written."""

AXES = "axes"  # among a dataset's dimensions, all of the grid's
POINT = "point"  # those but for the views of a star


class Dataset(NamedTuple):
    """The names of its dimensions, its unit, what it holds, and the type of its numbers."""

    dimensions: tuple[str, ...]
    unit: str
    description: str
    number: str = "<f8"
    since: int = 4  # the version of the format that added it


_FLUX = "erg / (s cm2 eV)"
_CAUSES = (
    "1 molecules, 2 a second electron, 4 degeneracy, 8 strong coupling, 16 dP/drho < 0, "
    "32 negative pressure, 64 under the plasma frequency, 128 condensation, 256 refraction"
)
_SHARED = {
    "edges": Dataset(("edge",), "eV", "edges of the photon energy bins, at the surface"),
    "landmarks": Dataset(("B", "landmark"), "eV", "energies of features that move with the field"),
    "invalid_share": Dataset((AXES,), "", "share of the flux from where the plasma model fails"),
    "bin_invalid_share": Dataset((AXES, "bin"), "", "the same share of each bin's flux", "<f4", 5),
    "causes": Dataset((POINT,), "", f"why the model fails: the sum of {_CAUSES}", "<u2", 5),
    "bin_causes": Dataset((POINT, "bin"), "", "the same for the light of each bin", "<u2", 5),
}
AXIAL = "axial_flux", "axial_Q", "axial_error", "axial_invalid_share"
"""The datasets from which `Views` makes every view of a star."""
_FROM_AXIS = POINT, "from_axis", "bin"
_ERROR = Dataset((AXES, "bin"), _FLUX, "estimated numerical error of the flux")
LAYERS: Datasets = {
    "column": ("g / cm2", "mass above the layer; NaN below the last layer, as in all of these"),
    "T": ("K", "temperature"),
    "density": ("g / cm3", "mass density"),
    "pressure": ("dyn / cm2", "gas pressure"),
    "intact_fraction": ("", "share of the nuclei that absorb as one-electron ions"),
    "valid": ("", "1 where the model of the plasma holds, and otherwise 0"),
}
_DATASETS = {
    "atmosphere": _SHARED
    | {
        "flux_error": Dataset((AXES,), "", "worst departure of the flux from sigma T_eff^4"),
        "flux_X": Dataset((AXES, "bin"), _FLUX, "flux in the extraordinary mode"),
        "flux_O": Dataset((AXES, "bin"), _FLUX, "flux in the ordinary mode"),
        "error": _ERROR,
        "cos_zenith": Dataset(("cos_zenith",), "", "cosines of the rays' zenith angles"),
        "angle_to_field": Dataset(("angle_to_field",), "rad", "angles of the rays to the field"),
        "intensity": Dataset(
            (AXES, "mode", "bin", "cos_zenith", "angle_to_field"),
            "erg / (s cm2 eV sr)",
            "emergent intensity in the modes X and O",
            "<f4",
        ),
        "ray_invalid_share": Dataset(
            (AXES, "bin", "cos_zenith", "angle_to_field"),
            "",
            "share of the intensity in both modes from where the plasma model fails",
            "<f2",
            5,
        ),
    }
    | {f"layer_{name}": Dataset((AXES, "layer"), *about) for name, about in LAYERS.items()},
    "star": _SHARED
    | {
        "redshift": Dataset((AXES,), "", "z: the bins are seen at edges / (1 + z)"),
        "flux": Dataset((AXES, "bin"), _FLUX, "flux at 1 kpc, per photon energy as seen there"),
        "Q": Dataset((AXES, "bin"), _FLUX, "Stokes Q, likewise"),
        "U": Dataset((AXES, "bin"), _FLUX, "Stokes U, likewise"),
        "error": _ERROR,
        "from_axis": Dataset(("from_axis",), "deg", "angles of the sight to the axis", "<f8", 5),
        "axial_flux": Dataset(_FROM_AXIS, _FLUX, "the flux at those angles", "<f8", 5),
        "axial_Q": Dataset(_FROM_AXIS, "", "Q about the magnetic axis, over it", "<f4", 5),
        "axial_error": Dataset(_FROM_AXIS, "", "its relative error", "<f2", 5),
        "axial_invalid_share": Dataset(_FROM_AXIS, "", "its invalid share", "<f2", 5),
    },
}
_CONVENTIONS = {
    "atmosphere": "Spectra are means over each bin, at the surface, with no redshift.",
    "star": (
        "Spectra are means over each bin, as seen from 1 kpc. Temperatures, the radius and the "
        "edges are those at the surface. Q is positive along the projected magnetic axis, or along "
        "the projected spin axis if the view is given by that. With no phase, spectra are means "
        "over the rotation."
    ),
}


@dataclass(frozen=True)
class EmissionLayout(TableLayout):
    """The layout of one file, since the axes of stars differ between grids."""

    axes: tuple[str, ...] = ()
    stored: Mapping[str, Dataset] = field(default_factory=dict)

    @property
    def datasets(self) -> Datasets:
        """All that are numeric."""
        return _described(self.stored)

    @property
    def point_axes(self) -> tuple[str, ...]:
        """The axes along which each node is an atmosphere or a star of its own."""
        return tuple(name for name in self.axes if name not in VIEW)

    def dimensions(self, name: str) -> tuple[str, ...]:
        """The names of a dataset's dimensions."""
        first, *rest = self.stored[name].dimensions
        return (*{AXES: self.axes, POINT: self.point_axes}.get(first, [first]), *rest)

    def check_shapes(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        """Raise `ValueError` unless each dimension has one length in all the datasets."""
        lengths = {"bin": shapes["edges"][0] - 1, "mode": 2}
        for name in self.stored:
            for dimension, length in zip(self.dimensions(name), shapes[name], strict=True):
                if lengths.setdefault(dimension, length) != length:
                    raise ValueError(f"{name} does not match the axes")


def emission_layout(
    kind: str, keys: Collection[str], version: int = VERSIONS[-1]
) -> EmissionLayout:
    """The layout of a grid whose specification has these keys."""
    parameters = {name: each for name, each in PARAMETERS[kind].items() if name in keys}
    axes = {name: Dataset((name,), *each[:2]) for name, each in parameters.items()}
    data = {name: each for name, each in _DATASETS[kind].items() if each.since <= version}
    per_point, per_bin = (
        _described({name: each for name, each in data.items() if each.dimensions == dimensions})
        for dimensions in ((AXES,), (AXES, "bin"))
    )
    conventions = f"{_CONVENTIONS[kind]} nuclear_mass is in electron masses."
    return EmissionLayout(
        kind, version, per_point, per_bin, "<f8", conventions, axes=tuple(axes), stored=axes | data
    )


def _described(datasets: Mapping[str, Dataset]) -> Datasets:
    return {name: (each.unit, each.description) for name, each in datasets.items()}

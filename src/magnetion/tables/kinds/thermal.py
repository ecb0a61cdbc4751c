"""Thermal tables: the absorption of a gas of ions."""

from typing import Any

import numpy as np

from magnetion.api.plasma.gas_bins import default_edges
from magnetion.inputs import gas_range
from magnetion.runner.worker import kept
from magnetion.tables.grid import Point
from magnetion.tables.keys import Mistakes
from magnetion.tables.kind import Arrays, Keys
from magnetion.tables.kinds.opacity import EDGES, Opacities, number, polarized
from magnetion.tables.layout import AXES, Dataset

NUMBERS = {
    "bound_fraction": number("", "share of the nuclei that hold an electron"),
    "omitted_population": number("", "share of the ions left out of the spectrum"),
    "log_partition_sum": number("", "ln of the partition sum, with energies from the lowest edge"),
    "saha_ratio": number("cm3", "n_ion / (n_nucleus n_e)"),
}
_SIGMAS = {
    "sigma_0": "alpha = 0",
    "sigma_plus": "alpha = +1 (the ion-cyclotron sense)",
    "sigma_minus": "alpha = -1 (the electron-cyclotron sense)",
}
SPECTRA = {
    name: Dataset((AXES, "bin"), "cm2", f"cross section per ion, {which}")
    for name, which in _SIGMAS.items()
} | polarized("kappa", "bin", "cm2 / g", "opacity")


class Thermal(Opacities):
    """`Ion.thermal` at each point."""

    name, look_up, versions = "thermal", "absorption", (1,)
    conventions = (
        "Spectra are means over each bin, without stimulated emission. Absorbing polarization "
        "alpha takes N to N + alpha. nuclear_mass is in electron masses; width, if present, is the "
        "full width at half maximum of every line, in eV."
    )
    corrected = "the widths of lines"
    check_conditions = staticmethod(gas_range.check_conditions)  # type: ignore[assignment]
    default_edges = staticmethod(default_edges)

    def completed(self, values: Keys, mistakes: Mistakes) -> dict[str, Any]:
        if "screening" in values:
            cause = 'a thermal gas has no free charges to screen: give kind = "plasma"'
            mistakes.add("screening", cause)
        return super().completed(values, mistakes)

    def datasets(self, specification: Keys, version: int) -> dict[str, Dataset]:
        return EDGES | NUMBERS | SPECTRA

    def compute(self, point: Point) -> Arrays:
        B, T, density = point.values.values()
        gas = kept((point.choice, B), lambda: point.choice.at(B)).thermal(T, density, workers=1)
        table = gas.absorption(point.edges, width=point.options.get("width"))
        numbers = gas.bound_fraction, gas.omitted_population, gas.log_partition_sum
        every = np.array([*numbers, gas.saha_ratio.to_value(NUMBERS["saha_ratio"].unit)])
        spectra = {name: table[name].to_value(each.unit) for name, each in SPECTRA.items()}
        return spectra | dict(zip(NUMBERS, every, strict=True))


KIND = Thermal()

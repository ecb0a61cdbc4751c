"""The layers of an atmosphere, looked up in a plasma table."""

from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np

from magnetion.api import plasma_columns as named
from magnetion.api import plasma_range
from magnetion.arrays import Real
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import limits, quantities, several
from magnetion.inputs.numbers import precision
from magnetion.lazy import cached_property
from magnetion.matter.optics.vacuum import vacuum
from magnetion.matter.plasma.response import Response
from magnetion.tables.plasma_field import PlasmaField
from magnetion.threads import one_thread

_SAME = 1e-9  # a value this close to the end of an axis, relatively, is on it
_VALUES_MAX = 20 * limits.GRID_MAX  # layers times energies times angles


class Layers:
    """Plasmas interpolated in a table, one for each layer; made by `Table.layers`.

    The attributes are arrays, shaped like the temperatures and densities broadcast together. They
    mean what those of [Plasma][magnetion.Plasma] do.

    Attributes:
        T: The temperatures.
        density: The densities, as given or as found from the pressures.
        pressure: The gas pressure.
        bound_fraction: With it come `intact_fraction`, `ground_fraction` and `electron_density`.
    """

    def __init__(self, field: PlasmaField, T: Any, density: Any, pressure: Any) -> None:
        if (density is None) == (pressure is None):
            raise InputError("give the density or the pressure of each layer, but not both")
        kelvin = _on_axis(several.each(T, quantities.temperature_kelvin, "T"), T, field.T, "T", "K")
        if pressure is None:
            second = several.each(density, quantities.density_cgs, "density")
            second = _on_axis(second, density, field.density, "density", "g/cm3")
        else:
            second = several.each(pressure, quantities.pressure_cgs, "pressure")
        try:
            kelvin, second = np.broadcast_arrays(kelvin, second)
        except ValueError:
            raise InputError(
                f"there must be one pair of values for each layer, but their shapes are "
                f"{kelvin.shape} and {second.shape}"
            ) from None
        self._shape, shaped = kelvin.shape, self._shaped
        kelvin, second = kelvin.flatten(), second.flatten()
        cgs = second if pressure is None else field.density_at(kelvin, second)
        self._field, self._kelvin, self._cgs = field, kelvin, cgs

        self._states, errors = field.states(kelvin, cgs)
        plasmas = [state.background.plasma for state in self._states]
        self.T, self.density = shaped(kelvin) * u.K, shaped(cgs) * u.g / u.cm**3
        self.bound_fraction = shaped([each.bound for each in plasmas])
        self.intact_fraction = shaped([each.intact for each in plasmas])
        self.ground_fraction = shaped([each.ground for each in plasmas])
        self.electron_density = shaped([each.electrons for each in plasmas]) / (BOHR_CM * u.cm) ** 3
        found, spread = field.pressure(kelvin, cgs)
        self.pressure, errors["pressure"] = shaped(found) * named.PRESSURE, spread / np.abs(found)
        self._errors = errors

    def __repr__(self) -> str:
        return f"<Layers of shape {self._shape}>"

    @property
    def rosseland_parallel(self) -> u.Quantity:
        """The Rosseland mean along the field, from the interpolated spectra."""
        return self._shaped(self._rosseland[0][0]) * named.OPACITY

    @property
    def rosseland_perp(self) -> u.Quantity:
        """The same across the field."""
        return self._shaped(self._rosseland[0][1]) * named.OPACITY

    @property
    def planck_mean(self) -> u.Quantity:
        """The Planck mean of the absorption."""
        return self._shaped(self._planck[0]) * named.OPACITY

    @property
    def errors(self) -> dict[str, Real]:
        """For the name of each result above, its estimated relative error of interpolation."""
        parallel, perp = self._rosseland[1]
        errors = self._errors | {"rosseland_parallel": parallel, "rosseland_perp": perp}
        errors["planck_mean"] = self._planck[1]
        return {name: self._shaped(error) for name, error in errors.items()}

    def opacity(self, energies: Any) -> dict[str, Any]:
        """The columns of `Plasma.opacity`, as arrays [layer, energy].

        `error_0`, `error_plus` and `error_minus` are the estimated relative errors of absorption
        plus scattering.

        Args:
            energies: Photon energies or vacuum wavelengths within the table's range, in any order.
        """

        def columns(w: Real, response: Response, error: Real, cgs: float) -> dict[str, Real]:
            relative = error / (response.absorption + response.scattering)
            return named.basic_columns(response, cgs) | named.by_alpha("error", relative)

        return self._collect(energies, (), columns)

    def modes(self, energies: Any, angle: Any, *, parts: bool = False) -> dict[str, Any]:
        """The columns of `Plasma.modes`, as arrays [layer, energy, angle].

        `error_X` and `error_O` are the estimated relative errors of absorption plus scattering.
        They leave out the error of the polarization.

        Args:
            energies: As in `opacity`.
            angle: One angle between ray and field, or an array of them, with the unit.
            parts: Whether to add the parts of the absorption and the polarization vectors.
        """
        angles = several.each(angle, plasma_range.ray_angle, "angle")
        empty = vacuum(self._field.system.g)

        def columns(w: Real, response: Response, error: Real, cgs: float) -> dict[str, Real]:
            return named.mode_columns(response, w, empty, angles.ravel(), cgs, error, parts)

        return self._collect(energies, angles.shape, columns)

    @cached_property
    def _rosseland(self) -> tuple[Real, Real]:
        with one_thread():
            return self._field.rosseland_means(self._states, self._kelvin, self._cgs)

    @cached_property
    def _planck(self) -> tuple[Real, Real]:
        with one_thread():
            return self._field.planck_means(self._states, self._kelvin, self._cgs)

    def _shaped(self, values: Any) -> Any:
        return np.array(values).reshape(self._shape)[()]

    def _collect(
        self,
        energies: Any,
        angles: tuple[int, ...],
        columns: Callable[[Real, Response, Real, float], dict[str, Real]],
    ) -> dict[str, Any]:
        ev = np.asarray(quantities.energy_ev(energies))
        if not ev.size:
            raise InputError("the list of photon energies is empty")
        ev = _on_axis(ev, energies, self._field.edges, "the photon energy", "eV")
        shape = (*self._shape, *ev.shape, *angles)
        if np.prod(shape) > _VALUES_MAX:
            raise InputError(f"a look-up of shape {shape} is too large: the limit is {_VALUES_MAX}")
        highest = max(state.background.plasma.plasma_frequency for state in self._states)
        plasma_range.warn_under(highest, ev)

        found: dict[str, Real] = {}
        with one_thread():
            layers = self._field.responses(self._states, self._kelvin, self._cgs, ev.ravel())
            for i, (layer, cgs) in enumerate(zip(layers, self._cgs, strict=True)):
                for name, values in columns(ev.ravel() / HARTREE_EV, *layer, cgs).items():
                    if not i:
                        found[name] = np.empty((len(self._cgs), *values.shape))
                    found[name][i] = values
        arrays = named.with_units({name: each.reshape(shape) for name, each in found.items()})
        return {"energy": ev * u.eV} | arrays


def _on_axis(values: Real, given: Any, axis: Real, name: str, unit: str) -> Real:
    """The values, which must lie within the axis to the precision in which they were `given`."""
    inside = np.clip(values, axis[0], axis[-1])
    outside = np.abs(inside - values) > max(_SAME, precision(given)) * inside
    if outside.any():
        raise InputError(
            f"{name} = {values[outside][0]:.12g} {unit} is outside the table, which runs from "
            f"{axis[0]:.12g} to {axis[-1]:.12g} {unit}"
        )
    return inside

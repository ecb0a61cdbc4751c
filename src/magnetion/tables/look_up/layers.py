"""The layers of an atmosphere, looked up in a plasma table."""

from collections.abc import Callable, Iterator
from typing import Any

import astropy.units as u
import numpy as np
from numpy.typing import ArrayLike

from magnetion import notes
from magnetion.api.plasma import columns as named
from magnetion.api.plasma.doubts import MEANS_ARE_CUT, dipole_doubt, warn_under
from magnetion.arrays import Array, Real
from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import limits, plasma_range, quantities, several
from magnetion.inputs.angles import ray_angles
from magnetion.lazy import cached_property
from magnetion.matter.optics.vacuum import vacuum
from magnetion.matter.plasma.cgs import per_gram
from magnetion.matter.plasma.response import Response
from magnetion.matter.table import stored_means
from magnetion.tables.look_up.plasma_field import PlasmaField
from magnetion.tables.look_up.within import on_axis, which
from magnetion.threads import one_thread

_VALUES_MAX = 20 * limits.GRID_MAX  # layers times energies times angles
_AT_ONCE = 50_000  # layers times energies
_ROUGH = 0.3  # an estimated error past which the estimate itself is not to be trusted
_BINS_MISS = (
    "the table's bins are too few or too narrow for the flux, so the Rosseland means are "
    "interpolated from those at the grid points, and may be off by more than their estimated error"
)


def look_up(field: PlasmaField, T: Any, density: Any, pressure: Any) -> "Layers":
    """Read the conditions, and warn where the model fails in them."""
    plasma_range.check_one_of(density, pressure, "of each layer")
    table, kelvin = field.plasma, several.each(T, quantities.temperature_kelvin, "T")
    if pressure is None:
        second = several.each(density, quantities.density_cgs, "density")
    else:
        second = several.each(pressure, quantities.pressure_cgs, "pressure")
    try:
        kelvin, second = np.broadcast_arrays(kelvin, second)
    except ValueError:
        raise InputError(
            f"there must be one pair of values for each layer, but their shapes are "
            f"{kelvin.shape} and {second.shape}"
        ) from None
    kelvin = on_axis(kelvin, T, table.kelvin, "T", "K", "layer")
    if pressure is None:
        cgs = on_axis(second, density, table.density, "density", "g/cm3", "layer")
    else:
        cgs = table.density_at(kelvin.ravel(), second.ravel()).reshape(kelvin.shape)
        if (outside := np.isnan(cgs)).any():
            reached = table.pressure_at(kelvin[outside][:1], table.trial_densities)
            raise InputError(
                f"the pressure {second[outside][0]:.6g} dyn/cm^2 is outside the table, which at "
                f"T = {kelvin[outside][0]:.6g} K runs from {reached.min():.6g} to "
                f"{reached.max():.6g}{which(outside)}"
            )
    layers = Layers(field, kelvin, cgs)
    layers._warn_of_composition()
    return layers


class Layers:
    """Plasmas interpolated in a table, one for each layer; made by `Table.layers`.

    The attributes are arrays, shaped like the temperatures and densities broadcast together. They
    mean what those of [Plasma][magnetion.Plasma] do, and bring the same warnings. `layers[3]` and
    `layers[layers.valid]` are some of the layers, chosen as in a NumPy array.

    Attributes:
        T: The temperatures.
        density: The densities, as given or as found from the pressures.
        pressure: The gas pressure.
        bound_fraction: With it come `intact_fraction`, `ground_fraction` and `electron_density`.
        valid: False where the model of the plasma fails.
    """

    def __init__(self, field: PlasmaField, kelvin: Real, cgs: Real) -> None:
        self._field, self._shape, shaped = field, np.shape(kelvin), self._shaped
        self._layers = field.plasma.at(np.array(kelvin).ravel(), np.array(cgs).ravel())
        plasma = self._layers.background.plasma
        self.T, self.density = shaped(kelvin) * u.K, shaped(cgs) * u.g / u.cm**3
        self.bound_fraction, self.intact_fraction = shaped(plasma.bound), shaped(plasma.intact)
        self.ground_fraction = shaped(plasma.ground)
        self.electron_density = shaped(plasma.electrons) / (BOHR_CM * u.cm) ** 3
        self.pressure = shaped(self._layers.pressure[0]) * named.PRESSURE
        self.valid = shaped(~np.any(list(self._layers.failures.values()), axis=0))

    def __repr__(self) -> str:
        return f"<Layers of shape {self._shape}>"

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("a single layer has no length")
        return self._shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator["Layers"]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> "Layers":
        kelvin, cgs = (np.asarray(each.value)[index] for each in (self.T, self.density))
        if not kelvin.size:
            raise InputError("that index chooses no layer")
        return Layers(self._field, kelvin, cgs)

    @property
    def rosseland_parallel(self) -> u.Quantity:
        """The Rosseland mean along the field, from the interpolated spectra."""
        return self._rosseland_mean(0)

    @property
    def rosseland_perp(self) -> u.Quantity:
        """The Rosseland mean opacity across the field."""
        return self._rosseland_mean(1)

    @property
    def planck_mean(self) -> u.Quantity:
        """The Planck mean of the absorption."""
        return self._mean("the Planck mean", *self._planck)

    @cached_property
    def vacuum_resonance(self) -> u.Quantity:
        """As that of a `Plasma`; NaN where there is none among the table's photon energies."""
        with one_thread():
            ev, edges = self._layers.vacuum_resonances() * HARTREE_EV, self._field.edges_ev
        return self._shaped(np.where((ev >= edges[0]) & (ev <= edges[-1]), ev, np.nan)) * u.eV

    @property
    def errors(self) -> dict[str, Real]:
        """For the composition, the pressure and the means, the estimated relative error by name."""
        parallel, perp = _relative(self._rosseland.errors)
        errors = self._composition_errors | {"rosseland_parallel": parallel, "rosseland_perp": perp}
        errors["planck_mean"] = _relative(self._planck[1])
        return {name: self._shaped(error) for name, error in errors.items()}

    def opacity(self, energies: Any) -> dict[str, Any]:
        """The columns of `Plasma.opacity`, as arrays [layer, energy].

        `error_0`, `error_plus` and `error_minus` are the estimated relative errors of absorption
        plus scattering.

        Args:
            energies: Photon energies or vacuum wavelengths within the table's range, in any order.
        """

        def columns(w: Real, response: Response, error: Real, cgs: float) -> dict[str, Real]:
            return named.basic_columns(response, cgs) | named.by_alpha("error", error)

        return self._collect(energies, (), columns)

    def modes(
        self, energies: Any, angle: Any = None, *, cosine: Any = None, parts: bool = False
    ) -> dict[str, Any]:
        """The columns of `Plasma.modes`, as arrays [layer, energy, angle].

        `error_X` and `error_O` are the estimated relative errors of absorption plus scattering.
        They leave out the error of the polarization.

        Args:
            energies: As in `opacity`.
            angle: One angle between ray and field, or an array of them, with the unit.
            cosine: In place of that, its cosine.
            parts: Whether to add the parts of the absorption, the shares and the vectors.
        """
        angles, empty = ray_angles(angle, cosine), vacuum(self._field.plasma.system.g)

        def columns(w: Real, response: Response, error: Real, cgs: float) -> dict[str, Real]:
            absolute = error * (response.absorption + response.scattering)
            return named.mode_columns(response, w, empty, angles.ravel(), cgs, absolute, parts)

        return self._collect(energies, angles.shape, columns)

    @property
    def _composition_errors(self) -> dict[str, Real]:
        spread, (pressure, error) = self._layers.spread, self._layers.pressure
        names = ("bound_fraction", "intact_fraction", "ground_fraction", "electron_density")
        errors = dict(zip(names, _relative(spread), strict=False))
        return errors | {"pressure": error / np.abs(pressure)}

    @cached_property
    def _rosseland(self) -> stored_means.Rosseland:
        with one_thread():
            return stored_means.rosseland_means(self._layers, self._field.means)

    @cached_property
    def _planck(self) -> tuple[Real, Real]:
        with one_thread():
            return stored_means.planck_means(self._layers, self._field.means)

    def _rosseland_mean(self, direction: int) -> u.Quantity:
        found = self._rosseland
        self._warn(_BINS_MISS, found.from_stored & ~self._layers.on_grid)
        return self._mean("the Rosseland mean", found.values[direction], found.errors[direction])

    def _mean(self, name: str, per_length: Real, log_error: Real) -> u.Quantity:
        plasma = self._layers.background.plasma
        self._warn(MEANS_ARE_CUT, plasma.plasma_frequency > plasma.kT)
        self._warn_if_rough(name, _relative(log_error))
        return self._shaped(per_gram(per_length, self._layers.density)) * named.OPACITY

    def _warn_of_composition(self) -> None:
        for cause, layers in self._layers.failures.items():
            self._warn(cause, layers)
        self._warn_if_rough("the pressure", self._composition_errors["pressure"])

    def _warn_if_rough(self, name: str, error: Real) -> None:
        message = f"the table's grid is too coarse here: {name} may be off by over {_ROUGH:.0%}"
        self._warn(message, error > _ROUGH)

    def _warn(self, message: str, layers: Array) -> None:
        if layers.any():
            notes.doubt(message + which(layers.reshape(self._shape)))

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
        ev = on_axis(ev, energies, self._field.edges_ev, "the photon energy", "eV", "energy")
        shape, w = (*self._shape, *ev.shape, *angles), ev.ravel() / HARTREE_EV
        if np.prod(shape) > _VALUES_MAX:
            raise InputError(f"a look-up of shape {shape} is too large: the limit is {_VALUES_MAX}")
        warn_under(self._layers.background.plasma.plasma_frequency.max(), ev)

        found: dict[str, Real] = {}
        densities, bound_share = self._layers.density, np.zeros(len(w))
        with one_thread():
            for i, (response, error) in enumerate(self._responses(w)):
                bound_share = np.maximum(bound_share, named.bound_share(response))
                for name, values in columns(w, response, error, densities[i]).items():
                    if not i:
                        found[name] = np.empty((len(densities), *values.shape))
                    found[name][i] = values
        if doubt := dipole_doubt(self._field.plasma.system, ev.ravel(), bound_share):
            notes.doubt(doubt)
        arrays = named.with_units({name: each.reshape(shape) for name, each in found.items()})
        return {"energy": ev * u.eV} | arrays

    def _responses(self, w: Real) -> Iterator[tuple[Response, Real]]:
        """Each layer's response, and the relative error of its absorption plus scattering."""
        size = max(_AT_ONCE // len(w), 1)
        for start in range(0, len(self._layers.density), size):
            response, errors = self._layers[start : start + size].response(w)
            for error, *parts in zip(_relative(errors), *response.parts(), strict=True):
                yield Response(*parts), error


def _relative(log_error: ArrayLike) -> Real:
    return np.expm1(np.minimum(log_error, 50))

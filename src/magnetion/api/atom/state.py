"""One bound state, with units."""

from dataclasses import dataclass, field
from typing import Any

import astropy.units as u
import numpy as np

from magnetion.api.atom.results import electronvolts
from magnetion.arrays import Integers
from magnetion.atom.level import Level, Solver
from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.choices import PARITIES
from magnetion.inputs.numbers import shown
from magnetion.inputs.quantities import BOHR, length_bohr
from magnetion.threads import one_thread


@dataclass(frozen=True, eq=False)
class State:
    """A bound state, as returned by `Ion.state`. Its attributes are the columns of `Ion.levels`.

    Attributes:
        N: The conserved number that counts the ion's motion across the field; None with `K`.
        parity: "even" or "odd", under z → -z.
        index: The rank in energy within this N and parity, from 0. None for an adiabatic or
            analytic level above the lowest continuum edge of its N.
        n_minus: The electron's Landau number in the heaviest channel.
        n_plus: The nucleus's Landau number in the heaviest channel.
        nu: The number of nodes along z in the heaviest channel.
        weight: The share of the norm in the heaviest channel.
        energy: Counted from the lowest continuum edge, n_minus = n_plus = 0.
        binding: The distance to the lowest edge of this N; in the adiabatic and analytic models,
            to the edge of the state's own channel.
        error: The estimated numerical error of `energy` and `binding`, within the model.
        size_z: The rms distance from nucleus to electron along the field.
        size_perp: The rms distance of the electron from the nucleus, across the field.
        K: For moving hydrogen, the pseudomomentum in atomic units; otherwise None, as are the
            next two.
        velocity: dE/dK, the atom's mean velocity across the field.
        transverse_mass: K/`velocity` in electron masses, and its limit at K = 0.
        name: The field-free name, such as "2p-1"; None where the motion leaves the level none.
    """

    N: int | None
    parity: str
    index: int | None
    n_minus: int
    n_plus: int
    nu: int
    weight: float
    energy: u.Quantity
    binding: u.Quantity
    error: u.Quantity
    size_z: u.Quantity
    size_perp: u.Quantity
    _level: Level = field(repr=False)
    _solver: Solver = field(repr=False)
    K: float | None = None
    velocity: u.Quantity | None = None
    transverse_mass: float | None = None
    name: str | None = None

    def channel_functions(self, z: Any) -> tuple[Integers, u.Quantity]:
        """The longitudinal functions g(z) of Eq. (116), one per channel.

        Args:
            z: Positions along the field; bare numbers are in Bohr radii.

        Returns:
            `channels`, with rows (n_minus, n_plus), and `g`, of shape (channels, *z.shape).
                The integrals of g² over the whole z axis are the channels' weights.
        """
        points = length_bohr(z, "z")
        with one_thread():
            channels, g = self._solver.channel_functions(self._level, points.ravel())
        return channels, g.reshape(len(channels), *points.shape) * BOHR**-0.5

    def density(self, rho: Any, z: Any) -> u.Quantity:
        """The electron's probability density around the nucleus, averaged over azimuth.

        Args:
            rho: Distances across the field; bare numbers are in Bohr radii.
            z: Positions along the field.

        Returns:
            The density on the grid rho × z, of shape (*rho.shape, *z.shape). Its integral with
                2π rho d(rho) dz is 1.
        """
        radii, heights = length_bohr(rho, "rho"), length_bohr(z, "z")
        if (radii < 0).any():
            raise InputError("rho is a distance from the axis, and must not be negative")
        _check_grid("rho × z", radii.size * heights.size)
        with one_thread():
            density = self._solver.density(self._level, radii.ravel(), heights.ravel())
        return density.reshape(radii.shape + heights.shape) * BOHR**-3

    def density_in_plane(self, x: Any, y: Any, z: Any = None) -> u.Quantity:
        """The electron's probability density across the field, with the nucleus at the origin.

        This is for moving hydrogen, whose density is not symmetric about the field. K points
        along x, and a decentred electron lies near y = K/g, with g the field in atomic units.

        Args:
            x: Positions along K; bare numbers are in Bohr radii.
            y: Positions across K and the field.
            z: One position along the field. By default the density is integrated over z.

        Returns:
            The density on the grid x × y, of shape (*x.shape, *y.shape).
        """
        if self.K is None:
            raise InputError("this state is symmetric about the field: use density(rho, z)")
        xs, ys = length_bohr(x, "x"), length_bohr(y, "y")
        _check_grid("x × y", xs.size * ys.size)
        if z is not None and (heights := length_bohr(z, "z")).ndim:
            raise InputError("z must be one value, not a list or array")
        solver: Any = self._solver
        height = None if z is None else float(heights)
        points = np.reshape(np.meshgrid(xs, ys, indexing="ij"), (2, -1))
        with one_thread():
            parts = np.array_split(points, 1 + points.size // 100_000, axis=1)
            density = [solver.density_in_plane(self._level, *part, height) for part in parts]
        return np.concatenate(density).reshape(xs.shape + ys.shape) * BOHR ** (-2 - (z is not None))


def _check_grid(name: str, size: int) -> None:
    if size > limits.GRID_MAX:
        raise InputError(
            f"the grid {name} has {size} points, and the limit is {limits.GRID_MAX}; "
            "give the two axes, not a mesh"
        )


def solution_of(state: object) -> tuple[Level, Solver]:
    """The level behind a state, and the solver that found it."""
    if not isinstance(state, State):
        raise InputError(f"expected a state from Ion.state(...), not {shown(state)}")
    return state._level, state._solver


def state_of(level: Level, solver: Solver, name: str | None = None, **drift: Any) -> State:
    """The public face of a level. `drift` holds the attributes of a moving atom."""
    return State(
        **drift,
        name=name,
        N=None if drift else int(level.N),
        parity=PARITIES[level.parity],
        index=None if level.index is None else int(level.index),
        n_minus=int(level.n_minus),
        n_plus=int(level.n_plus),
        nu=int(level.nu),
        weight=float(level.weight),
        energy=electronvolts(level.energy),
        binding=electronvolts(level.binding),
        error=electronvolts(level.error),
        size_z=level.size_z * BOHR,
        size_perp=level.size_perp * BOHR,
        _level=level,
        _solver=solver,
    )

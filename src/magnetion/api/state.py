"""One bound state, with units."""

from dataclasses import dataclass, field
from typing import Any

import astropy.units as u

from magnetion.api.results import electronvolts
from magnetion.arrays import Integers
from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.choices import PARITIES
from magnetion.inputs.quantities import BOHR, length_bohr
from magnetion.level import Level, Solver
from magnetion.threads import one_thread


@dataclass(frozen=True, eq=False)
class State:
    """A bound state, as returned by `Ion.state`. Its attributes are the columns of `Ion.levels`.

    Attributes:
        N: The conserved number that counts the ion's motion across the field.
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
        size_perp: The same across the field.
    """

    N: int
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
        if radii.size * heights.size > limits.GRID_MAX:
            raise InputError(
                f"the grid rho × z has {radii.size * heights.size} points, and the limit is "
                f"{limits.GRID_MAX}; give the two axes, not a mesh"
            )
        with one_thread():
            density = self._solver.density(self._level, radii.ravel(), heights.ravel())
        return density.reshape(radii.shape + heights.shape) * BOHR**-3


def state_of(level: Level, solver: Solver) -> State:
    """The public face of a level."""
    return State(
        N=int(level.N),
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

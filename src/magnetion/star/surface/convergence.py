"""The few atmospheres that a star needs for a tolerance, when it has no atlas."""

from collections.abc import Callable, Sequence
from itertools import islice, takewhile

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import ConvergenceError
from magnetion.star import rebinning
from magnetion.star.atlas.atmospheres import Atmospheres
from magnetion.star.atlas.kriging import Kriging
from magnetion.star.atlas.scale import Scale
from magnetion.star.surface.emission import Emission, Layout
from magnetion.star.surface.rotation import Directions
from magnetion.star.transfer.beam import Beam

Solver = Callable[[Sequence[int], float], Sequence[Beam]]
"""Solves the atmospheres of some patches to a tolerance, each in its own bins."""

_FEWEST, _MORE, _MOST = 5, 2, 21  # atmospheres: at first, in each further round, and in all
_TIGHTER = 0.6  # the atmospheres' next tolerance, if theirs is most of the star's error
_KNOWN = 1e-5  # a sigma under which a patch needs no atmosphere of its own
_SURVEY = np.radians([[0, 45, 90, 135, 180], [0, 0, 180, 90, 0]])  # angles and longitudes


def converged(
    layout: Layout, edges: Real, scale: Scale, solve: Solver, rtols: tuple[float, float, float]
) -> Emission:
    """The light of a star in the common bins `edges`.

    `rtols` are the star's tolerance, the first one of its atmospheres, and their least.
    """
    order, (wanted, rtol, least) = _order(layout), rtols
    found: dict[int, Beam] = {}
    count = _FEWEST
    while rtol >= least and count <= _MOST:
        patches = order[:count]
        missing = [each for each in patches if each not in found]
        found |= zip(missing, solve(missing, rtol), strict=True)
        beams = [found[each] for each in patches]
        nodes = Atmospheres.of(
            layout.places.take(patches), layout.atoms, edges, scale, beams.__getitem__
        )
        emission = Emission(layout, nodes)
        atmospheres, interpolation = _worst_errors(emission)
        if np.hypot(atmospheres, interpolation) <= wanted:
            return emission
        if atmospheres > 2 * interpolation or count >= len(order):
            rtol *= _TIGHTER
            found = {patch: each for patch, each in found.items() if _error(each) <= rtol}
        else:
            count += _MORE
    raise ConvergenceError(
        f"the star's spectrum does not converge to rtol = {wanted:g}: with {len(beams)} "
        f"atmospheres its error is {np.hypot(atmospheres, interpolation):.2g}; try a larger rtol"
    )


def _order(layout: Layout) -> list[int]:
    """The patches that get an atmosphere: the hottest, and then each that is known least."""
    kelvin, points = layout.patches.kelvin, layout.places.points(layout.atoms)
    first = int(np.argmax(kelvin * (1 - 1e-9 * layout.patches.colatitude)))
    # Hot patches give all the hard photons, but cool ones have their share of the soft.
    further = Kriging(layout.places.take([first]).points(layout.atoms)).least_known(
        points, kelvin / kelvin.max()
    )
    needed = takewhile(lambda each: each[1] > _KNOWN, islice(further, _MOST + _MORE))
    return [first, *(patch for patch, _ in needed)]


def _worst_errors(emission: Emission) -> tuple[float, float]:
    """The largest shares of a bright band's flux that the two errors of `Seen` reach."""
    angle, longitude = _SURVEY[:, :, None]
    seen = emission.seen(Directions(angle, longitude, 0 * angle, 1 + 0 * angle))
    atmospheres, interpolation = (
        float(rebinning.worst_share(error, seen.flux, seen.edges).max())
        for error in (seen.atmospheres, seen.interpolation)
    )
    return atmospheres, interpolation


def _error(beam: Beam) -> float:
    return float(rebinning.worst_share(beam.error, beam.flux.sum(axis=0), beam.edges))

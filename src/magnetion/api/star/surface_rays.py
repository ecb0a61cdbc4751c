"""The rays that a caller asks of an atmosphere, and the table of their intensities."""

from collections.abc import Mapping, Sized
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.table import QTable

from magnetion.api.result_table import ResultTable
from magnetion.api.star.photons import FLUX, Photons, check_rows
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import angles
from magnetion.inputs.numbers import split_list
from magnetion.inputs.several import each, is_several
from magnetion.star.transfer.rays import Rays


class SurfaceRays(NamedTuple):
    """Angles in radians, of one shape. A single ray has no dimension."""

    zenith: Real
    azimuth: Real

    def leaving(self, inclination: float) -> Rays:
        """The rays of the transfer, under a field at this inclination."""
        return Rays.leaving(self.zenith.ravel(), self.azimuth.ravel(), inclination)

    def table(
        self, asked: Photons, intensities: Mapping[str, Real], shares: Real, meta: dict[str, Any]
    ) -> QTable:
        """From arrays [ray, rising row]. A single ray has its angles in `meta`."""
        columns = {name: x * (FLUX / u.sr) for name, x in intensities.items()}
        columns["invalid_share"] = shares
        degrees = {name: np.degrees(x) for name, x in self._asdict().items()}
        if not self.zenith.ndim:
            meta = meta | {f"{name}_deg": float(x) for name, x in degrees.items()}
            return ResultTable(asked.rows(columns), meta=meta)
        leading = {name: x.ravel() * u.deg for name, x in degrees.items()}
        return ResultTable(asked.rows(columns, leading), meta=meta)


def parse_rays(zenith: Any, azimuth: Any, cosine: Any, energies: int = 1) -> SurfaceRays:
    """Rays that are each to have so many `energies`."""
    if (zenith is None) == (cosine is None):
        both = ", but not both" * (zenith is not None)
        raise InputError(
            f'give the ray\'s zenith angle, as in zenith="45 deg", or its cosine{both}'
        )
    for given in (zenith, azimuth, cosine):  # before a million are read one by one
        if is_several(given) and isinstance(given, Sized):
            check_rows(len(given), "rays", energies)
    if cosine is None:
        down = angles.polar_angles(zenith, "the zenith angle", or_cosine=True)
    else:
        down = np.arccos(angles.cosines(cosine))
    if (down > np.pi / 2 * (1 + 1e-7)).any():
        raise InputError(
            f"the zenith angle must be up to 90 deg, not {np.degrees(down.max()):.6g} deg"
        )
    if isinstance(azimuth, str) and len(parts := split_list(azimuth, "the azimuth")) > 1:
        azimuth = parts
    around = each(azimuth, lambda item: angles.angle_radians(item, "the azimuth"), "the azimuth")
    try:
        rays = SurfaceRays(*np.broadcast_arrays(down, around))
    except ValueError:
        raise InputError("give one azimuth, or one for each zenith angle") from None
    check_rows(rays.zenith.size, "rays", energies)
    return rays

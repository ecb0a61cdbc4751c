"""The source of the light that Compton exchange brings from other energies, for any layers."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from magnetion.arrays import Real
from magnetion.matter.optics.layers import Opacity
from magnetion.star.atmosphere.planck import EV_PER_K, saturated
from magnetion.star.transfer.compton import REST_EV, SHIFT
from magnetion.star.transfer.slab import Redistribution

DEEPEST = 0.999
"""Of the floor's column: under this there is no exchange, since the light is the floor's own."""

_SPARE = 4  # 2 would leave no source at all in a peak that is one node wide
_DARKEST = 150  # -ln n: a fainter source would be lost in the rounding of brighter ones
_THERMAL = 0.1  # a source whose logarithm is this near to the gas's own follows its temperature


class Brightness(NamedTuple):
    """The S of `compton` as a brightness temperature, in the layers for which it was found."""

    ev: Real  # [node]
    column: Real  # [layer]
    kelvin: Real  # [layer]: the temperature of the gas
    excess: Real  # [node, layer, alpha]: ln(brightness temperature/kelvin)

    @staticmethod
    def of(ev: Real, column: Real, kelvin: Real, occupation: Real) -> "Brightness":
        """From the source's occupation numbers [node, layer, alpha]."""
        u = ev[:, None, None] / (EV_PER_K * kelvin[:, None])
        return Brightness(ev, column, kelvin, np.log(u / np.log1p(1 / occupation)))

    def occupation(self, ev: Real, column: Real, kelvin: Real) -> Real:
        """[energy, layer, alpha]: that of the source, in any layers."""
        x, y = (
            np.log(ev).clip(*np.log(self.ev[[0, -1]])),
            np.log(np.minimum(column, self.column[-1])),
        )
        excess = make_interp_spline(np.log(self.column), self.excess, k=1, axis=1)(y)
        excess = make_interp_spline(np.log(self.ev), excess, k=1)(x)
        cooled = np.interp(y, np.log(self.column), np.log(self.kelvin)) - np.log(kelvin)
        u = ev[:, None, None] / (EV_PER_K * kelvin[:, None])
        excess += cooled[:, None] * (1 - 1 / (1 + (excess * (1 + u) / _THERMAL) ** 2))
        return 1 / np.expm1(np.minimum(u * np.exp(-excess), _DARKEST))

    def redistribution(
        self, ev: Real, column: Real, kelvin: Real, opacity: Opacity
    ) -> Redistribution:
        """For these layers. There is none outside its own energies, or from its own floor down.

        The share is about the chance that a scattering moves a photon by the SHIFT. It leaves
        the exchange itself unchanged.
        """
        assert opacity.recoiling is not None
        kT = EV_PER_K * kelvin[:, None, None]
        rate = opacity.recoiling * kT / REST_EV * (_SPARE / SHIFT**2 + (ev[:, None] / kT) ** 2)
        inside = np.outer(
            column < DEEPEST * self.column[-1], (ev >= self.ev[0]) & (ev <= self.ev[-1])
        )
        share = np.minimum(rate / (opacity.scattering + 1e-300), 1) * inside[..., None]
        source = self.occupation(ev, column, kelvin).swapaxes(0, 1) * saturated(ev)[:, None]
        return Redistribution(share, source)

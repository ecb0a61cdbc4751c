"""The dipole operator applied to a bound state, as a source in the final channels.

The source is the force of `operators.force`, which acts near the nucleus. Near a cyclotron energy
that form is 0/0, and the length form of `operators.dipole` takes over.
"""

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.basis.landau import laguerre_functions
from magnetion.atom.bound.waves import ChannelWaves, Waves
from magnetion.atom.continuum.channels import Channels, Layout
from magnetion.atom.operators import dipole, force
from magnetion.atom.radiation.initial import Initial


class DipoleSource:
    """Columns whose sum with `weights` has the continuum matrix elements of D times the state."""

    def __init__(
        self,
        initial: Initial,
        alpha: int,
        channels: Channels,
        tolerance: float,
        length: bool = False,
    ) -> None:
        system, model, level = initial.system, initial.model, initial.level
        self._initial, self._channels, self._length = initial, channels, length
        self._alpha = alpha
        self.extent = initial.extent(tolerance, 0 if length else 2)
        self.decay = float(np.sqrt(2 * system.mu * level.binding))
        self._field = _sampled(initial.waves, channels, alpha)
        self._unmoved = self._own = self._cut = None
        if alpha and length:
            ladder = dipole.collective(system, level.N, alpha, channels.s)
            self._unmoved = ladder[:, None] * _sampled(initial.waves, channels, 0)
        elif alpha and model.single_channel:
            assert isinstance(initial.waves, ChannelWaves)
            n, p = initial.waves.origin
            self._own = Channels(system, level.N, Layout({n: range(p, p + 1)}))
        elif alpha and model.n_minus_max:
            self._cut = _Cut(channels, model.n_minus_max, alpha)
        self.columns = 1 if self._cut is None else 2

    def __call__(self, z: Array) -> Array:
        """S[channel, column, z]."""
        system, channels = self._initial.system, self._channels
        along, rho = self._initial.waves.axial(z), channels.rho[:, None]
        psi = self._field @ along
        if self._length:
            if self._unmoved is None:
                return channels.project(dipole.along(system) * z * psi)[:, None]
            return channels.project(self._unmoved @ along + dipole.RAISING * rho * psi)[:, None]
        if self._own is not None:
            change = (channels.potential(z) - self._own.potential(z))[:, 0, 0]
            assert isinstance(self._initial.waves, ChannelWaves)
            return (change * (self._initial.waves.box[0, 0, :, 0] @ along))[None, None]
        fields = [force.coulomb_force(system, self._alpha, rho, z) * psi]
        if self._cut is not None:
            fields.append(self._cut(-system.Z / np.sqrt(rho**2 + z**2), psi))
        return np.stack([channels.project(each) for each in fields], axis=1)

    def weights(self, photons: Array) -> Array:
        """[photon energy, column]."""
        system, alpha = self._initial.system, self._alpha
        if self._length:
            return np.ones((len(photons), 1))
        if not alpha:
            return force.along_per_force(system, photons)[:, None]
        nucleus = force.nucleus_per_force(system, alpha, photons)
        electron = force.electron_per_force(system, alpha, photons)
        if self._own is not None:  # the source is then the change of the channel's potential
            (n, p), (n_final, p_final) = self._own.labels[0], self._channels.labels[0]
            if n == n_final:
                return np.sqrt(system.motion.channel_Z * max(p, p_final)) * nucleus[:, None]
            return np.sqrt(max(n, n_final)) * electron[:, None]
        if self._initial.model.n_minus_max == 0:
            return nucleus[:, None]
        return np.stack([nucleus + electron, electron][: self.columns], axis=1)


class _Cut:
    """What [V, a] or [V, a+] gains when the Landau levels stop at `top`."""

    def __init__(self, channels: Channels, top: int, alpha: int) -> None:
        self._alpha, self._factor = alpha, alpha * np.sqrt(top + 1)
        self._lengths = np.array([len(radial.rho) for radial in channels.radials])
        first, last = (top + 1, top) if alpha > 0 else (top, top + 1)
        self._before = _landau_field(channels, first, alpha)
        self._after = _landau_field(channels, last, 0)

    def __call__(self, potential: Array, psi: Array) -> Array:
        inner = self._before * (potential * psi if self._alpha > 0 else psi)
        overlaps = np.add.reduceat(inner, np.cumsum(self._lengths) - self._lengths)
        field = self._factor * self._after * np.repeat(overlaps, self._lengths, axis=0)
        return field if self._alpha > 0 else potential * field


def _sampled(state: Waves, channels: Channels, step: int) -> Real:
    """The state's block s - step at the nodes of each block s: [node, function of z]."""
    waves = state.in_blocks(np.array([target.s - step for target in channels.radials]))
    parts = {r.s + step: (r, part) for r, part in zip(waves.radials, waves.parts, strict=True)}
    rows = []
    for target in channels.radials:
        if target.s in parts:
            radial, part = parts[target.s]
            rows.append(radial(target.rho).T @ part[:, :, 0])
        else:
            rows.append(np.zeros((len(target.rho), waves.axial.size)))
    return channels.root_weights[:, None] * np.concatenate(rows)


def _landau_field(channels: Channels, n: int, step: int) -> Real:
    """Landau level n of block s - step at the nodes of each block s, as a column."""
    a_m, rows = channels.system.a_m, []
    for target in channels.radials:
        count = n + min(target.s - step, 0) + 1
        functions = laguerre_functions(target.s - step, max(count, 1), (target.rho / a_m) ** 2 / 2)
        rows.append(functions[-1] * (count > 0))
    return (channels.root_weights / a_m * np.concatenate(rows))[:, None]

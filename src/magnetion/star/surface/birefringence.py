"""The polarization of a ray on its way out through the magnetized vacuum.

Near the star each mode follows the field. Far out the vacuum lets go of it, but there the field's
direction still varies across the star's image, so the rays do not all end up alike. With B_perp the
local field across the ray, chi its angle to the plane of the orbit, w the local frequency and s the
proper length, the amplitudes obey

    d/ds (A_O, A_X) = [[i k/2, dchi/ds], [-dchi/ds, -i k/2]] (A_O, A_X)
    k = (w/c) (alpha_f/30 pi) (B_perp/B_Q)^2,        B_Q = 4.414e13 G

So S = (|A_O|^2 - |A_X|^2, 2 Re A_O A_X*, 2 Im A_O A_X*) turns about the vector (k, 0, -2 dchi/ds).
Each step is the rotation whose Gibbs vector is (k ds/2, 0, -tan dchi). That is exact where k = 0,
follows the field exactly where k ds is large, and is of second order between. At infinity B_perp
lies along the projected magnetic axis, so the first component of S ends as Q/I about that axis.

A ray that runs along the field for a moment is left in both modes. They then beat through very many
turns, which any band of energy and any patch of the star averages out. So where one step holds
several turns, S is projected on the axis of the rotation.

The star enters only through its compactness and the `strength` k R of the pole's field. The X mode
ends with the opposite Q.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.compiled import compiled
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV
from magnetion.star.surface import dipole

LOG_STEP = 0.5
"""In ln(strength): a straight line over this step is within 0.005 of the Q/I that is kept."""

_ZENITHS = np.linspace(0, np.pi / 2, 91)
_STEP, _PARTS = 0.07, 8  # in about ln r; and the parts of a step, for the integrals along an orbit
_COHERENT = 6.0  # k ds/2, from which the beats are averaged out
_STEPS = 120  # they reach 2700 radii, where the hardest photon of the strongest field is free


def strength(gauss: float, radius_km: float, ev: Real) -> Real:
    """k R for the pole's field across the ray, and photon energies as they are at the surface."""
    wave_number = ev / HARTREE_EV * FINE_STRUCTURE / BOHR_CM
    over_critical = gauss / FIELD_G * FINE_STRUCTURE**2
    return wave_number * FINE_STRUCTURE / (30 * np.pi) * over_critical**2 * 1e5 * radius_km


class Orbits:
    """The dipole's field along the rays that leave a star of compactness u.

    The magnetic axis is the unit vector m. It has the parts m_n along the line of sight, m_e along
    the line on the sky from the star's centre to the ray, and m_o across the orbit. At x = R/r a
    ray has the local zenith angle a, and still has to turn by psi. With f and h of `dipole` at u x,

        B in the orbit's plane, across the ray  = x^3 [f m_r sin a + (h/2) m_t cos a]/f(u)
        B across that plane                     = -x^3 (h/2) m_o/f(u)
        m_r = m_n cos psi + m_e sin psi,        m_t = m_n sin psi - m_e cos psi
        sin a = x sqrt[(1 - u x)/(1 - u)] sin a(R),        ds = dr/[sqrt(1 - u x) cos a]
    """

    def __init__(self, u: float) -> None:
        # ln r = t^2/(t + 1/2) keeps ds/dt finite for a grazing ray. Odd t are the parts' middles.
        t = np.linspace(0, _STEPS * _STEP, 2 * _STEPS * _PARTS + 1)
        x = np.exp(-t * t / (t + 0.5))
        sin_a = np.outer(np.sin(_ZENITHS), x * np.sqrt((1 - u * x) / (1 - u)))
        cos_a = np.sqrt(np.maximum(1 - sin_a**2, 0))
        ends, middles = slice(None, None, 2 * _PARTS), slice(1, None, 2)

        def over_steps(values: Real) -> Real:
            """The integrals of values[zenith, t] ds/R."""
            dr = (t * (t + 1) / (t + 0.5) ** 2 / x * _STEP / _PARTS)[middles]
            ds = dr / np.sqrt(1 - u * x[middles]) / cos_a[:, middles]
            return (values[..., middles] * ds).reshape(len(_ZENITHS), _STEPS, _PARTS).sum(axis=2)

        turns = np.column_stack([over_steps(x * sin_a), sin_a[:, -1]])
        psi = np.cumsum(turns[:, ::-1], axis=1)[:, ::-1]
        f, h = np.divide(dipole.curvature_factors(u * x[ends]), dipole.curvature_factors(u)[0])
        radial, forward = f * sin_a[:, ends], h / 2 * cos_a[:, ends]
        of_n = radial * np.cos(psi) + forward * np.sin(psi)
        of_e = radial * np.sin(psi) - forward * np.cos(psi)
        phases = over_steps(x**6 * np.sqrt((1 - u) / (1 - u * x)))
        phases = np.column_stack([0 * _ZENITHS, phases])
        table = np.stack(np.broadcast_arrays(of_n, of_e, -h / 2, phases), axis=-1)
        infinity = np.broadcast_to([0.0, -1.0, -1.0, 0.0], (len(_ZENITHS), 1, 4))
        # [zenith, radius, 4]: B/x^3 for a unit m_n, m_e and m_o; and its step's int x^6 w ds/wR.
        self._table = np.concatenate([table, infinity], axis=1)

    def kept(self, zenith: Real, axis: Real, strengths: Real) -> Real:
        """[group, ray, strength]: Q/I about the projected axis, of light that left in the O mode.

        Args:
            zenith: [group, ray]: the zenith angle at the surface.
            axis: [group, ray, 3]: m_n, m_e and m_o.
            strengths: [group, strength]. With 0, a ray keeps the polarization with which it left.
        """
        arrays = zenith / _ZENITHS[1], axis, strengths
        return _kept(self._table, *(np.ascontiguousarray(each) for each in arrays))


@compiled
def _kept(table: Real, place: Real, axis: Real, strengths: Real) -> Real:
    groups, rays, count = place.shape[0], place.shape[1], strengths.shape[1]
    found, q, u, v = (
        np.empty((groups, rays, count)),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    for group in range(groups):
        own = strengths[group]
        for ray in range(rays):
            row = min(int(place[group, ray]), len(table) - 2)
            share, (m_n, m_e, m_o) = place[group, ray] - row, axis[group, ray]
            low, high, last_in, last_across = table[row], table[row + 1], 0.0, 0.0
            q[:], u[:], v[:] = 1.0, 0.0, 0.0
            for i in range(len(low)):
                in_plane = (1 - share) * (low[i, 0] * m_n + low[i, 1] * m_e)
                in_plane += share * (high[i, 0] * m_n + high[i, 1] * m_e)
                across = low[i, 2] * m_o
                # The Gibbs vector is (g_1, 0, g_3)/w, so that dchi = 90 degrees divides by no zero.
                w = last_in * in_plane + last_across * across + 1e-60
                g_3 = last_across * in_plane - last_in * across
                squares = in_plane**2 + across**2 + last_in**2 + last_across**2
                phase = squares / 4 * ((1 - share) * low[i, 3] + share * high[i, 3])
                last_in, last_across = in_plane, across
                for n in range(count):
                    g_1, blur = w * phase * own[n], (phase * own[n] / _COHERENT) ** 4
                    size = g_1 * g_1 + g_3 * g_3 + 1e-100
                    # The rotation, and the projection on its axis, weighted as 1 to `blur`.
                    scale = 1 / ((1 + blur) * (w * w + size) * size)
                    once, twice = 2 * w * size * scale, (2 * size + blur * (w * w + size)) * scale
                    c_1, c_2, c_3 = -g_3 * u[n], g_3 * q[n] - g_1 * v[n], g_1 * u[n]
                    q[n] += once * c_1 - twice * g_3 * c_2
                    u[n] += once * c_2 + twice * (g_3 * c_1 - g_1 * c_3)
                    v[n] += once * c_3 + twice * g_1 * c_2
            found[group, ray] = q
    return found

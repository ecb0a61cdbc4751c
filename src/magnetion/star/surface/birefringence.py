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
lies along the projected magnetic axis, so the first two components of S end as Q/I and U/I about
that axis.

A ray that runs along the field for a moment is left in both modes. They then beat through very many
turns, which any band of energy and any patch of the star averages out. So where one step holds
several turns, S is projected on the axis of the rotation.

The star enters only through its compactness and the `strength` k R of the pole's field. The X mode
ends with the opposite Q and U.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.compiled import compiled
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV
from magnetion.star.surface import dipole

LOG_STEP = 0.5
"""In ln(strength): a straight line over this step is within 0.005 of the Q/I that is kept."""

ZENITHS, AZIMUTHS = np.linspace(0, np.pi / 2, 25), np.linspace(0, np.pi, 32)
"""The rays that are followed: their zenith angles at the surface, and their position angles on
the sky, from the projected axis. Those on the other side have the opposite U."""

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
        sin_a = np.outer(np.sin(ZENITHS), x * np.sqrt((1 - u * x) / (1 - u)))
        cos_a = np.sqrt(np.maximum(1 - sin_a**2, 0))
        ends, middles = slice(None, None, 2 * _PARTS), slice(1, None, 2)

        def over_steps(values: Real) -> Real:
            """The integrals of values[zenith, t] ds/R."""
            dr = (t * (t + 1) / (t + 0.5) ** 2 / x * _STEP / _PARTS)[middles]
            ds = dr / np.sqrt(1 - u * x[middles]) / cos_a[:, middles]
            return (values[..., middles] * ds).reshape(len(ZENITHS), _STEPS, _PARTS).sum(axis=2)

        turns = np.column_stack([over_steps(x * sin_a), sin_a[:, -1]])
        psi = np.cumsum(turns[:, ::-1], axis=1)[:, ::-1]
        f, h = np.divide(dipole.curvature_factors(u * x[ends]), dipole.curvature_factors(u)[0])
        radial, forward = f * sin_a[:, ends], h / 2 * cos_a[:, ends]
        of_n = radial * np.cos(psi) + forward * np.sin(psi)
        of_e = radial * np.sin(psi) - forward * np.cos(psi)
        phases = over_steps(x**6 * np.sqrt((1 - u) / (1 - u * x)))
        phases = np.column_stack([0 * ZENITHS, phases])
        table = np.stack(np.broadcast_arrays(of_n, of_e, -h / 2, phases), axis=-1)
        infinity = np.broadcast_to([0.0, -1.0, -1.0, 0.0], (len(ZENITHS), 1, 4))
        # [zenith, radius, 4]: B/x^3 for a unit m_n, m_e and m_o; and its step's int x^6 w ds/wR.
        self._table = np.concatenate([table, infinity], axis=1)

    def kept(self, angle: float, strengths: Real) -> Real:
        """[zenith, azimuth, (Q/I, U/I), strength] about the projected axis, for the O mode.

        The axis is at this `angle` to the line of sight. With a strength of 0, a ray keeps the
        polarization with which it left.
        """
        m_e, m_o = np.sin(angle) * np.array([np.cos(AZIMUTHS), -np.sin(AZIMUTHS)])
        return _kept(self._table, np.cos(angle), m_e, m_o, np.ascontiguousarray(strengths))


@compiled
def _kept(table: Real, m_n: float, m_e: Real, m_o: Real, strengths: Real) -> Real:
    zeniths, azimuths, rays = len(table), len(m_e), len(table) * len(m_e)
    shape = len(strengths), rays
    q, u, v = np.ones(shape), np.zeros(shape), np.zeros(shape)
    last_in, last_across = np.zeros(rays), np.zeros(rays)
    w, g_3, phase = np.empty(rays), np.empty(rays), np.empty(rays)
    for i in range(table.shape[1]):
        for zenith in range(zeniths):
            of_n, of_e, of_o, path = table[zenith, i]
            for azimuth in range(azimuths):
                ray = zenith * azimuths + azimuth
                in_plane, across = of_n * m_n + of_e * m_e[azimuth], of_o * m_o[azimuth]
                before = last_in[ray], last_across[ray]
                # The Gibbs vector is (g_1, 0, g_3)/w, so that dchi = 90 degrees divides by no zero.
                w[ray] = before[0] * in_plane + before[1] * across + 1e-60
                g_3[ray] = before[1] * in_plane - before[0] * across
                phase[ray] = (in_plane**2 + across**2 + before[0] ** 2 + before[1] ** 2) * path / 4
                last_in[ray], last_across[ray] = in_plane, across
        for n, strength in enumerate(strengths):
            _turn(q[n], u[n], v[n], w, g_3, phase, strength)
    found = np.empty((rays, 2, len(strengths)), np.float32)
    found[:, 0], found[:, 1] = q.T, u.T
    return found.reshape(zeniths, azimuths, 2, -1)


@compiled
def _turn(q: Real, u: Real, v: Real, w: Real, g_3: Real, phases: Real, strength: float) -> None:
    """One step of the Stokes vectors of some rays, whose k ds/2 is `strength` times `phases`."""
    for ray in range(len(q)):
        phase, own, g, Q, U, V = phases[ray] * strength, w[ray], g_3[ray], q[ray], u[ray], v[ray]
        g_1, square = own * phase, phase * phase * (1 / _COHERENT**2)
        blur, size = square * square, g_1 * g_1 + g * g + 1e-100
        # The rotation, and the projection on its axis, weighted as 1 to `blur`.
        norm = 1 / ((1 + blur) * (own * own + size) * size)
        once, twice = 2 * own * size * norm, (2 * size + blur * (own * own + size)) * norm
        c_1, c_2, c_3 = -g * U, g * Q - g_1 * V, g_1 * U
        q[ray] = Q + once * c_1 - twice * g * c_2
        u[ray] = U + once * c_2 + twice * (g * c_1 - g_1 * c_3)
        v[ray] = V + once * c_3 + twice * g_1 * c_2

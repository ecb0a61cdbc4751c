"""The polarization of one ray, by a route that shares only the dipole and the bending with ours."""

import numpy as np
from scipy.integrate import solve_ivp

from magnetion.star.surface import dipole, spacetime


def traced(u, normal, sight, strength):
    """Q/I of one ray, from its orbit in Cartesian vectors and exact exponentials of the amplitudes.

    The magnetic axis is z. It returns the weight cos a (d cos a/d cos psi) too.
    """
    zenith, stretch = _ray(u, normal @ sight)
    forward = sight - normal @ sight * normal
    forward /= np.linalg.norm(forward)
    orbit = np.cross(normal, forward)

    def moving(log_r, angle):
        sine = np.sin(zenith) * np.exp(-log_r) * np.sqrt((1 - u * np.exp(-log_r)) / (1 - u))
        return sine / np.sqrt((1 - sine**2) * (1 - u * np.exp(-log_r)))

    log_r = np.linspace(0, 7, 3000)
    angle = solve_ivp(moving, (0, 7), [0.0], t_eval=log_r, rtol=1e-10, atol=1e-12).y[0]
    x = np.exp(-log_r)[:, None]
    sine = np.sin(zenith) * x * np.sqrt((1 - u * x) / (1 - u))
    out = np.outer(np.cos(angle), normal) + np.outer(np.sin(angle), forward)
    ray = np.sqrt(1 - sine**2) * out + sine * np.cross(orbit, out)
    f, h = np.divide(dipole.curvature_factors(u * x), dipole.curvature_factors(u)[0])
    field = x**3 * ((f + h / 2) * out[:, 2:] * out - h / 2 * np.array([0, 0, 1]))
    in_plane, across = (field * np.cross(orbit, ray)).sum(axis=1), field @ orbit
    ds = log_r[1] / (x * np.sqrt((1 - u * x) * (1 - sine**2)))[:, 0]
    phases = strength * (in_plane**2 + across**2) * np.sqrt((1 - u) / (1 - u * x[:, 0])) * ds
    chi = np.unwrap(np.arctan2(across, in_plane), period=np.pi)
    O, X = 1 + 0j, 0j
    for half, turn in zip((phases[1:] + phases[:-1]) / 4, np.diff(chi), strict=True):
        size = np.hypot(half, turn)
        c, s = np.cos(size), np.sinc(size / np.pi)
        O, X = (c + 1j * s * half) * O + s * turn * X, (c - 1j * s * half) * X - s * turn * O
    along = np.cos(chi[-1]) * np.cross(orbit, sight) + np.sin(chi[-1]) * orbit
    beside = np.cos(chi[-1]) * orbit - np.sin(chi[-1]) * np.cross(orbit, sight)
    axis = np.array([-sight[2], 0, sight[0]])
    return 2 * abs((O * along + X * beside) @ axis) ** 2 - 1, np.cos(zenith) * stretch


def _ray(u, cos_psi):
    """The zenith angle a of the ray that reaches the observer, and d cos a/d cos psi."""
    (psi, zenith, slope), turned = spacetime.paths(u), np.arccos(cos_psi)
    return np.interp(turned, psi, zenith), np.interp(turned, psi, slope) / np.sin(turned)

"""The coupling to a plane wave, with the photon's wave vector q kept: Eqs. (150) and (153).

    j = e.[Z exp(i q.r_plus) v_plus - exp(i q.r_minus) v_minus] + the electron's spin term

Eq. (150) misprints one wave for both particles. We use M = j/(i w), which tends to e.D as q -> 0,
so every rate of `rates` holds with M for D. The ray lies in the x-z plane.

Across the field, lengths are in a_m and u = t+ - a is the electron's position, which raises s by
one. U and kappa are those of `kick`, C = b + t, and e_± = (e_x ± i e_y)/sqrt(2). With the
transverse wave W = U exp[-i kappa (u + u*)], and the longitudinal ones E_∓ = exp(i q_z z_∓),

    w M = g a_m (e_+ W a - e_- a+ W) E_-                  the electron; this order is its spin
        + (Z g/m) a_m (e_+ {C+, U} - e_- {C, U})/2 E_+    the nucleus
        + i e_z (W {p_-, E_-} - (Z/m) U {p_+, E_+})/2     both, along the field.

That is the velocity form. It is a small remainder whenever w is far under a cyclotron energy, and
a model without higher Landau levels misses the electron's drift current altogether. But between
eigenstates any operator L may be added as w L - [H, L]. The length form adds

    L = a_m (e_+ u + e_- u*) U int_0^1 exp[-i l kappa (u + u*)] dl E_-
      + a_m {e_+ b+ + e_- b, U^(1/2)}/2 E_+,

which turns the electric multipoles into moments of the charge, and leaves only the magnetic ones
to the velocities. At q = 0 it is the dipole of `dipole`, in every model.
"""

import math
from collections.abc import Iterator
from enum import Enum

import numpy as np
from scipy.special import jv, roots_sh_legendre

from magnetion.arrays import Array, Complex, Real
from magnetion.atom.operators.kick import Kick, Word
from magnetion.atom.operators.ray import Photons
from magnetion.atom.system import System


class Form(Enum):
    """Where L is added. A fast electron is better served without it along the field."""

    VELOCITY, LENGTH_ACROSS, LENGTH = range(3)


ELECTRON, ELECTRON_SPEED, NUCLEUS, NUCLEUS_SPEED, MOMENT, CENTRE = range(6)
"""The rows of `along_field`."""

Key = tuple[int, float, Word, int]
"""A row of `along_field`; a power of U; a word in b; and a (1), a+ (-1) or neither (0)."""


def recoil_energy(system: System, along: Array) -> Real:
    """What the centre of mass takes up along the field, from rest."""
    return along**2 / (2 * (system.mass + 1))


def along_field(system: System, q: Real, form: Form, z: Array, psi: Array, slope: Array) -> Complex:
    """The factors of w M that act along the field, on psi[function, z]: [column, row, function, z].

    They are E_-, {p_-, E_-}/2, E_+ and {p_+, E_+}/2m. For Form.LENGTH two rows follow, the
    moment [Z (E_+ - 1) - (E_- - 1)]/(i q_z) and the identity.
    """
    q, lever = q[:, None, None], np.array([system.mu, -1 / (system.mass + 1)])
    electron, nucleus = (np.exp(1j * q * share * z) for share in lever)
    rows = [
        electron * psi,
        electron * (q / 2 * psi - 1j * slope),
        nucleus * psi,
        nucleus * (q / 2 * psi + 1j * slope) / system.mass,
    ]
    if form is Form.LENGTH:
        first, second = (
            x * np.exp(0.5j * q * x) * np.sinc(q * x / (2 * np.pi)) for x in np.outer(lever, z)
        )
        rows += [(system.Z * second - first) * psi, psi + 0 * q]
    return np.stack(rows, axis=1)


class AcrossField:
    """The factors of w M that act across the field, as `terms`.

    Each term is the product that its `Key` names, with a function of the electron's position
    between U and the ladder operators. That function is held as [column, harmonic, rho], where
    harmonic `harmonics` + d raises s by d.
    """

    def __init__(
        self, kick: Kick, photons: Photons, form: Form, rho: Real, harmonics: int, size: float
    ) -> None:
        """`size` is the state's rms distance from the axis."""
        system = self._system = kick.system
        self.terms: dict[Key, Complex] = {}
        self._kick, self._harmonics = kick, harmonics
        self._radius = rho / (math.sqrt(2) * system.a_m)
        self._w, self._q, self._kappa, x, y, self._e_z = (
            each[:, None, None] for each in (photons.w, photons.along, kick.kappa, *photons.e.T)
        )
        self._plus, self._minus = (system.a_m * (x + sign * y) / math.sqrt(2) for sign in (1j, -1j))
        self._one = self._plane_wave(0.0)
        self._currents()
        if form is not Form.VELOCITY:
            self._electron_moments(size / (math.sqrt(2) * system.a_m))
            if kick.system.motion.gyrates:
                self._ion_moments()
        if form is Form.LENGTH:
            self._longitudinal_moments()

    def _currents(self) -> None:
        """The velocity form, with [a+, W] = -i kappa W and [C, U] = -[C+, U] = i kappa U."""
        system, plus, minus, kappa = self._system, self._plus, self._minus, self._kappa
        g, wave, nucleus = system.g, self._plane_wave(1.0), system.w_plus * self._one
        self._add(ELECTRON, g * plus * wave, "a")
        self._add(ELECTRON, -g * minus * wave, "a+")
        self._add(ELECTRON, 1j * g * kappa * minus * wave)
        self._add(ELECTRON_SPEED, 1j * self._e_z * wave)
        self._add(NUCLEUS, plus * nucleus, "C+")
        self._add(NUCLEUS, -minus * nucleus, "C")
        self._add(NUCLEUS, -0.5j * kappa * (plus + minus) * nucleus)
        self._add(NUCLEUS_SPEED, -1j * system.Z * self._e_z * self._one)

    def _electron_moments(self, size: float) -> None:
        """w L - [H, L] for the first term of L, which is U chi(u, u*) E_-.

        Across the field H = g a+ a + (g/m) C+ C. Both a+ and t act on chi as d/du, and both a and
        t+ as -d/du*. Any rule for the integral over l gives an exact identity. The line starts at
        the nucleus, or in a moving atom near the electron's mean position, -b*.
        """
        plus, minus, kappa, b = self._plus, self._minus, self._kappa, self._kick.amplitude
        g, light = self._system.g, self._system.g / self._system.mass
        start = -(b.conj() * size / np.maximum(np.abs(b), size))[:, None, None]
        f = np.zeros((3, *self._one.shape), complex)  # the integrals with 1, l and l^2
        for l, weight in zip(*roots_sh_legendre(1 + self._harmonics // 3), strict=True):
            wave = weight * np.exp(-2j * (1 - l) * kappa * start.real) * self._plane_wave(l)
            f += np.multiply.outer(l ** np.arange(3), wave)
        chi, slope, curve = (
            plus * (self._shifted(each, 1) - start * each)
            + minus * (self._shifted(each, -1) - start.conj() * each)
            for each in f
        )
        by_u, by_conjugate = (e * f[0] - 1j * kappa * slope for e in (plus, minus))
        by_both = -1j * kappa * (plus + minus) * f[1] - kappa**2 * curve
        self._add(ELECTRON, self._w * chi + (g + light) * by_both)
        self._add(ELECTRON, -g * by_u, "a")
        self._add(ELECTRON, g * by_conjugate, "a+")
        self._add(ELECTRON_SPEED, -self._q * chi)
        self._add(ELECTRON, light * kappa * (1j * (by_u + by_conjugate) - kappa * chi))
        self._add(ELECTRON, -light * (1j * kappa * chi + by_u), "C+")
        self._add(ELECTRON, light * (1j * kappa * chi + by_conjugate), "C")

    def _ion_moments(self) -> None:
        """Add the moments of the second term, which is U^(1/2) Y E_+. With k = kappa/2,

        [C+ C, U^(1/2) Y] = U^(1/2) [i k (C+ Y - Y C) + k^2 Y + (Z - 1)(e_+ (C+ - i k) - e_- C)].
        """
        plus, minus, k = self._plus * self._one, self._minus * self._one, self._kappa / 2
        light, charge = self._system.g / self._system.mass, self._system.Z - 1
        for Y, word in ((plus, "b+"), (minus, "b"), (0.5j * k * (minus - plus), "")):
            self._add(NUCLEUS, (self._w - light * k**2) * Y, word, 0.5)
            self._add(NUCLEUS, -1j * k * light * Y, f"C+ {word}", 0.5)
            self._add(NUCLEUS, 1j * k * light * Y, f"{word} C", 0.5)
            self._add(NUCLEUS_SPEED, -self._q * Y, word, 0.5)
        self._add(NUCLEUS, -light * charge * plus, "C+", 0.5)
        self._add(NUCLEUS, light * charge * minus, "C", 0.5)
        self._add(NUCLEUS, 1j * k * light * charge * plus, "", 0.5)

    def _longitudinal_moments(self) -> None:
        """Add the moments of e_z U times the moment of `along_field`."""
        system, kappa, e = self._system, self._kappa, self._e_z * self._one
        light = system.g / system.mass
        self._add(MOMENT, (self._w - light * kappa**2) * e)
        self._add(MOMENT, -1j * light * kappa * e, "C+")
        self._add(MOMENT, 1j * light * kappa * e, "C")
        self._add(ELECTRON_SPEED, -1j * e)
        self._add(NUCLEUS_SPEED, 1j * system.Z * e)
        self._add(CENTRE, -0.5j * (system.Z - 1) * self._q / (system.mass + 1) * e)

    def _add(self, row: int, function: Array, ladders: str = "", power: float = 1.0) -> None:
        """Add U^power times a function times ladder operators, of which at most one is a or C."""
        for word, landau, step in _expanded(ladders.split()):
            key = row, power, word, landau
            self.terms[key] = self.terms.get(key, 0) + self._shifted(function, step)

    def _plane_wave(self, share: float) -> Complex:
        """exp[-i share kappa (u + u*)], by the expansion of Jacobi and Anger."""
        order = np.arange(self._harmonics + 1)[:, None]
        kappa, place = np.unique(share * self._kappa.ravel(), return_inverse=True)
        half = (-1j) ** (order % 4) * jv(order, 2 * kappa[:, None, None] * self._radius)
        return np.concatenate([half[:, :0:-1], half], axis=1)[place]

    def _shifted(self, function: Complex, step: int) -> Complex:
        """A function times u (1), u* (-1) or nothing (0). Its outermost harmonic is lost."""
        if not step:
            return function
        result = np.roll(function, step, axis=1) * self._radius
        result[:, min(step, 0)] = 0
        return result


def _expanded(ladders: list[str]) -> Iterator[tuple[Word, int, int]]:
    """The terms (word in b, Landau operator, power of u), by C+ = b+ + a + u and its adjoint."""
    if not ladders:
        yield (), 0, 0
        return
    name, sign = ladders[0][0], 1 if ladders[0].endswith("+") else -1
    for word, landau, step in _expanded(ladders[1:]):
        if name != "a":
            yield (sign, *word), landau, step
        if name != "b":
            yield word, sign if name == "C" else -sign, step
        if name == "C":
            yield word, landau, sign

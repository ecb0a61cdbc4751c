"""The metal into which a strong field binds an element, and its dielectric tensor.

With B13 the field over 1e13 G (Potekhin, Suleimanov, van Adelsberg & Werner 2012, A&A 546, A121,
Eq. (2); van Adelsberg, Lai, Potekhin & Arras 2005, ApJ 628, 902, Eq. (3)):

    rho      = 8900 A Z^-0.6 B13^1.2 g/cm^3
    eps +- g = 1 - E_pe^2/[(E +- E_ce)(E -+ E_ci) + i E nu_perp]
    eta      = 1 - E_pe^2/[E (E + i nu_par)]

E_pe = 28.8 sqrt(rho Z/A) eV is the electrons' plasma energy. E_ce = 115.77 B13 keV and
E_ci = 63.5 (Z/A) B13 eV are the cyclotron energies. Ions that are fixed in their lattice have
E_ci = 0. The truth lies between those and free ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants
from scipy.special import exp1, hyperu

from magnetion.arrays import Complex, Real
from magnetion.constants import FINE_STRUCTURE

_REST_EV = constants.m_e * constants.c**2 / constants.e
_REST_K = constants.m_e * constants.c**2 / constants.k
_COMPTON_CM = 100 * constants.hbar / (constants.m_e * constants.c)
_CRITICAL_G = 1e4 * constants.m_e**2 * constants.c**2 / (constants.e * constants.hbar)
_ATOMIC_MASS_G = 1e3 * constants.m_u
# The field and the critical temperature of hydrogen: Lai 2001, Rev. Mod. Phys. 73, 629.
_HYDROGEN = np.log([[1e13, 1e14, 5e14], [8e4, 5e5, 1e6]])
_AS_THE_FIELD = 0.75  # the power of B in a critical temperature


@dataclass(frozen=True)
class Ground:
    """Nuclei of the charge Z and the mass number A, in a field of so many gauss."""

    Z: int
    A: float
    gauss: float
    free_ions: bool = True

    @property
    def density(self) -> float:
        """In g/cm^3."""
        return 8900 * self.A * self.Z**-0.6 * (self.gauss / 1e13) ** 1.2

    @property
    def critical_temperature(self) -> float:
        """In kelvin. Above it nothing condenses.

        Iron's is (5 + 2 B13) 1e5 K, to 20%, and hydrogen's is Lai's. Other elements have
        5e4 Z^(1/4) (10 B13)^(3/4) K, to a factor 1.5 (Potekhin, Ho & Chabrier 2016,
        arXiv:1605.01281, Sect. 3). The first two follow that power outside their known fields.
        """
        if self.Z == 26:
            known = max(self.gauss, 5e12)
            kelvin = 5e5 + 2e5 * known / 1e13
        elif self.Z == 1:
            known = np.clip(self.gauss, *np.exp(_HYDROGEN[0, [0, -1]]))
            kelvin = np.exp(np.interp(np.log(known), *_HYDROGEN))
        else:
            known, kelvin = 1e12, 5e4 * self.Z**0.25
        return float(kelvin * (self.gauss / known) ** _AS_THE_FIELD)

    @property
    def ion_cyclotron(self) -> float:
        """E_ci, in eV."""
        return self.free_ions * 63.5 * self.Z / self.A * self.gauss / 1e13

    def tensor(self, kelvin: float, ev: Real) -> Complex:
        """[(eps, g, eta), energy]: the dielectric tensor, in the form of `optics.modes`."""
        (along, across), square = self.damping(kelvin), 28.8**2 * self.density * self.Z / self.A
        E_ce, E_ci = _REST_EV * self.gauss / _CRITICAL_G, self.ion_cyclotron
        plus, minus = (
            1 - square / ((ev + sign * E_ce) * (ev - sign * E_ci) + 1j * ev * across)
            for sign in (1, -1)
        )
        eta = 1 - square / (ev * (ev + 1j * along))
        return np.array([(plus + minus) / 2, (plus - minus) / 2, eta])

    def damping(self, kelvin: float) -> tuple[float, float]:
        """nu_par and nu_perp in eV: the electrons' collisions, at the Fermi energy.

        They are those of Potekhin 1999, A&A 351, 787, in the lowest Landau level. With
        hbar = m_e = c = 1, the fine-structure constant a, b = B/4.414e13 G, the Fermi momentum
        p = 2 pi^2 n_e/b, e = sqrt(1 + p^2), beta = pi a Z p/e and xi = 2 p^2/b:

            nu_par   = 4 pi Z^2 a^2 n_i G Qpar(xi)/(e b p)
            nu_perp  = pi Z^2 a^2 n_i G [e^2 Qperp(0) + Qperp(xi)]/(e p^3)
            Qpar(x)  = (1 - exp(-z x))/v - F(v) + (1 + z) exp(-z x) F(v + z v)
            Qperp(x) = (1 + v) F(v) - 1 + exp(-z x) [1 - (1 + v + z v) F(v + z v)]
            v = x + q_s^2/(2 b),      F(y) = exp(y) E1(y),      z = 26 b (1 + beta/3)/q_D^2
            q_s^2 = [q_D^2 (1 + 0.06 Gamma) exp(-sqrt Gamma) + 2 a b e/(pi p)] exp(-beta)
            G = (1 + 0.122 beta^2) exp[-1.178 sqrt(x_r/(A Z)) exp(-9.1 t)]
                / sqrt(1 + (0.19/(Z^(1/6) t))^2)

        Here Gamma = Z^2 a/(T a_i) for the ion sphere's radius a_i, q_D^2 = 3 Gamma/a_i^2,
        x_r = (3 pi^2 n_e)^(1/3), and t is T over the ions' plasma temperature.
        """
        Z, a, b, n_i = self.Z, FINE_STRUCTURE, self.gauss / _CRITICAL_G, self._ions
        p = 2 * np.pi**2 * Z * n_i / b
        e, a_i = np.hypot(1, p), (4 * np.pi / 3 * n_i) ** (-1 / 3)
        beta, xi, Gamma = np.pi * a * Z * p / e, 2 * p**2 / b, Z**2 * a * _REST_K / (kelvin * a_i)
        q_D2 = 3 * Gamma / a_i**2
        of_ions = q_D2 * (1 + 0.06 * Gamma) * np.exp(-np.sqrt(Gamma))
        q_s2 = (of_ions + 2 * a * b * e / (np.pi * p)) * np.exp(-beta)
        z = 26 * b * (1 + beta / 3) / q_D2
        t = kelvin / (7832 * Z / self.A * np.sqrt(self.density))
        x_r = (3 * np.pi**2 * Z * n_i) ** (1 / 3)
        G = (1 + 0.122 * beta**2) * np.exp(-1.178 * np.sqrt(x_r / (self.A * Z)) * np.exp(-9.1 * t))
        G /= np.hypot(1, 0.19 / (Z ** (1 / 6) * t))

        x = np.array([0, xi])
        v, fading = x + q_s2 / (2 * b), np.exp(-z * x)
        F, F_far = _scaled_integral(v), _scaled_integral(v + z * v)
        Q_par = (1 - fading) / v - F + (1 + z) * fading * F_far
        Q_perp = (1 + v) * F - 1 + fading * (1 - (1 + v + z * v) * F_far)
        scale = _REST_EV * np.pi * (Z * a) ** 2 * n_i * G / (e * p)
        return float(4 * scale * Q_par[1] / b), float(scale * (e**2 * Q_perp[0] + Q_perp[1]) / p**2)

    @property
    def _ions(self) -> float:
        """n_i, in a cube of the electron's reduced Compton wavelength."""
        return self.density / (self.A * _ATOMIC_MASS_G) * _COMPTON_CM**3


def _scaled_integral(y: Real) -> Real:
    """exp(y) E1(y), which is also Tricomi's U(1, 1, y). That serves where exp(y) would overflow."""
    return np.where(y < 500, np.exp(np.minimum(y, 500)) * exp1(y), hyperu(1, 1, np.maximum(y, 500)))

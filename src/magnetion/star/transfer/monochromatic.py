"""The radiation at one photon energy, with its scattering.

For the mode j and a ray of cosine mu, at the column m (Potekhin, Ho & Chabrier 2016,
arXiv:1605.01281, Eq. (2.2)):

    mu dI_j/dm = sum_alpha |e_j,alpha|^2 [(k + s A) I_j - k B/2 - s J]_alpha
    J_alpha    = (3/8 pi) sum_j int |e_j,alpha|^2 I_j dOmega,      A_alpha = the same with I = 1

k and s are the absorption and scattering, and B is Planck's function. A is summed over the same
rays as J, so that scattering neither makes nor destroys light. The three J are the only unknowns.
With the column dm of each node, the matrix Lambda of `feautrier`, and J0 for unscattered light,

    J = J0 + Lambda s dm J

which is symmetric in sqrt(s dm) J, and is solved by Cholesky's method. Any further ray is then one
sweep. A node gains the heat (8 pi/3) dm sum_alpha k_alpha (J_alpha - A_alpha B/2), which is exactly
the flux that enters it less the flux that leaves.
"""

import numpy as np
from scipy.linalg import lapack

from magnetion.arrays import Real
from magnetion.errors import ConvergenceError
from magnetion.matter.optics.modes import cos_sin
from magnetion.star.transfer import feautrier
from magnetion.star.transfer.depths import depths
from magnetion.star.transfer.rays import Rays
from magnetion.star.transfer.resonance import Resonances
from magnetion.star.transfer.slab import Slab

_SKY = 8 * np.pi / 3  # turns J into an integral over all directions


class Monochromatic:
    """The solution at `slab.ev[energy]`. `step` is that of `depths`.

    Attributes:
        flux: [mode]: what leaves the surface.
    """

    def __init__(
        self, slab: Slab, energy: int, resonances: Resonances, rays: Rays, step: float
    ) -> None:
        top = slab.opacity.absorption[0, energy] + slab.opacity.scattering[0, energy]
        self._rays, self._resonances, self._layers = rays, resonances, len(slab.column)
        self._depths = nodes = depths(slab.log_column, resonances, top.max(), step)
        self._local = local = slab.between(energy, nodes.layer, nodes.share)
        self._mass, self._half_B = (
            nodes.mass[:, None],
            nodes.from_layers(slab.planck[:, energy] / 2),
        )

        self._shares = local.tensor.shares(*cos_sin(rays.angle))
        self._A = (self._shares @ np.bincount(rays.cone, 1.5 * rays.weight)).sum(axis=0).T
        self._extinction = local.absorption + local.scattering * self._A
        self._chain = self._eliminated(rays, self._shares)

        self._root = np.sqrt(self._mass * local.scattering).reshape(-1, 1)
        matrix = feautrier.lambda_matrix(*self._chain, 1.5 * rays.weight / rays.mu)
        matrix *= self._root
        matrix *= -self._root.T
        matrix.ravel()[:: len(matrix) + 1] += 1
        self._factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            raise ConvergenceError(f"scattering traps the light of {slab.ev[energy]:.6g} eV")

        self._thermal = self._mass * local.absorption * self._half_B[:, None]
        self._J = self._lit_by(self._thermal, 0.0, self._half_B[-1])
        self._emitted = self._thermal + self._mass * local.scattering * self._J
        self._u = feautrier.sweep(*self._chain, rays.mu, self._emitted, 0.0, self._half_B[-1])
        self.flux: Real = 4 * np.pi * (rays.weight * rays.mu) @ self._u[:, 0]

    def heating(self) -> Real:
        """[layer]: the flux that each absorbs, less what it emits."""
        heat = _SKY * (self._mass * self._local.absorption * self._excess()).sum(axis=1)
        return self._depths.to_layers(heat, self._layers)

    def origin(self) -> Real:
        """[layer]: how much of the emergent flux each emitted. The last holds all from below.

        By reciprocity, a photon escapes from a place as readily as light from outside gets there.
        """
        escaping = self._lit_by(np.zeros_like(self._thermal), 1.0, 0.0)
        made = self._depths.to_layers(_SKY * (self._thermal * escaping).sum(axis=1), self._layers)
        made[-1] = max(self.flux.sum() - made[:-1].sum(), 0)
        return made

    def intensity(self, rays: Rays) -> Real:
        """[mode, ray]: what leaves the surface along any rays."""
        chain = self._eliminated(rays, self._local.tensor.shares(*cos_sin(rays.angle)))
        return 2 * feautrier.sweep(*chain, rays.mu, self._emitted, 0.0, self._half_B[-1])[:, 0].T

    def heating_slopes(self, absorption: Real, scattering: Real, planck: Real) -> Real:
        """[layer, layer]: the derivatives of `heating` by a change in each layer.

        The last row is instead that of the emergent flux. The modes are held as they are.

        Args:
            absorption: [layer, alpha]: the change in its logarithm.
            scattering: The same.
            planck: [layer]: the change in Planck's function.
        """
        nodes, rays, local, count = self._depths, self._rays, self._local, len(self._mass)
        dk, ds = local.absorption * nodes.from_layers(absorption), nodes.from_layers(scattering)
        ds *= local.scattering
        # Columns of `weights` turn a layer's change into each node's.
        weights = nodes.from_layers(np.eye(self._layers))
        slopes = nodes.from_layers(planck / 2)
        emitted = dk * self._half_B[:, None] + ds * self._J + local.absorption * slopes[:, None]
        q = self._sources(dk + ds * self._A, emitted)
        q[:, -1, 1] += slopes[-1]
        direct = feautrier.response(*self._chain, 1.5 * rays.weight, q)
        dJ = self._scattered(direct).reshape(count, 3, count)

        heat = np.einsum("ia,iak->ik", self._mass * local.absorption, dJ)
        own = dk * self._excess() - local.absorption * self._A * slopes[:, None]
        heat[np.diag_indices(count)] += (self._mass * own).sum(axis=1)
        result = _SKY * weights.T @ heat @ weights
        escaping = feautrier.sweep(*self._chain, rays.mu, 0 * emitted, 1.0, 0.0)
        padded = np.pad(escaping * (rays.weight * rays.mu)[:, None, None], ((0, 0), (1, 1), (0, 0)))
        flux = sum(np.einsum("rkj,rkj->k", q[:, :, n], padded[:, n : n + count]) for n in range(3))
        rescattered = self._mass * local.scattering * self._moments(escaping)
        result[-1] = (4 * np.pi * flux + _SKY * np.tensordot(rescattered, dJ, 2)) @ weights
        return result

    def _sources(self, extinction: Real, emitted: Real) -> Real:
        """[ray, node, neighbour, mode]: the q that is equivalent to these changes [node, alpha].

        A cell that deepens by dr holds back the flux v dr/r: a source under it, and a sink above.
        """
        rays, u, (upper, lower) = self._rays, self._u, self._depths.halves[:, :, None]
        kappa, change, gain = (
            _in_modes(self._shares, each).T[rays.cone] / rays.mu[:, None, None]
            for each in (self._extinction, extinction, emitted)
        )
        r = kappa[:, :-1] * upper + kappa[:, 1:] * lower
        held = np.diff(u, axis=1) / (r * r + 1e-300)
        held[:, self._depths.jumps] = 0
        q = np.zeros((*u.shape[:2], 3, 2))
        q[:, :-1, 2] = held * change[:, :-1] * upper
        q[:, 1:, 0] = -held * change[:, 1:] * lower
        q[:, :, 1] = self._mass * (gain - change * u) - q[:, :, 0] - q[:, :, 2]
        return q

    def _eliminated(self, rays: Rays, shares: Real) -> tuple[Real, Real, Real, np.ndarray]:
        """The first four arguments of the functions of `feautrier`."""
        P = self._resonances.jump_probability(*cos_sin(rays.angle[rays.cone]), rays.mu)
        kappa, nodes = _in_modes(shares, self._extinction), self._depths
        M, C = feautrier.eliminate(kappa, nodes.halves, nodes.jumps, P, rays.cone, rays.mu)
        return M, C, shares, rays.cone

    def _excess(self) -> Real:
        return self._J - self._A * self._half_B[:, None]

    def _moments(self, u: Real) -> Real:
        return feautrier.moments(u, self._shares, self._rays.cone, 1.5 * self._rays.weight)

    def _lit_by(self, emitted: Real, top: float, up: float) -> Real:
        """J[node, alpha], for the sources of `feautrier.sweep`."""
        direct = self._moments(feautrier.sweep(*self._chain, self._rays.mu, emitted, top, up))
        return self._scattered(direct.reshape(-1, 1)).reshape(-1, 3)

    def _scattered(self, direct: Real) -> Real:
        """J from J0, for any number of columns."""
        return lapack.dpotrs(self._factor, direct * self._root, lower=True)[0] / self._root


def _in_modes(shares: Real, values: Real) -> Real:
    """[mode, node, cone], from values[node, alpha]."""
    return np.einsum("jaic,ia->jic", shares, values)

"""How much of the distance from NSMAX, for hot stars at 1e12 G, could a cruder scattering explain?

    python -m benchmarks.comparison.isotropic_scattering SPECTRA.csv

The file is that of nsmax.py. Ionized atmospheres are solved again as if the light that is
scattered had come in evenly from all directions: J_alpha is taken from each mode's mean intensity.
That overrates the O mode's pencil, which in truth hardly scatters, and so does not conserve light.
Constant flux and local balance then differ, and each is tried. Nothing here is used by magnetion.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import magnetion
from benchmarks.comparison.nsmax import distance, published
from magnetion.api.star.atmosphere import model_of
from magnetion.star.atmosphere import mesh, residual
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.transfer.radiation import Radiation, swept

STARS = [(1e12, 6.3), (1e12, 6.6), (1e12, 6.8), (1e13, 6.6)]
STEPS = 10


class LocalBalance(Radiation):
    """Each layer absorbs what it emits."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        chain, starts, thermal = self._chain, self._depths.starts, self._k * self._half_B
        even = self._streams.chain.shares[..., 0] / 1.5

        def crude_J(emitted, entering):
            return np.einsum("jai,ij->ia", even, chain.weight @ swept(chain, emitted, entering)[1])

        # Column n of the matrix of every energy comes from one sweep.
        place = np.concatenate([np.arange(3 * nodes) for nodes in np.diff(starts)]).reshape(-1, 3)
        again = [crude_J(self._s * (place == n), 0 * self._from_below) for n in np.unique(place)]
        again, J = np.reshape(again, (len(again), -1)).T, crude_J(thermal, self._from_below).ravel()
        for first, last in zip(3 * starts[:-1], 3 * starts[1:], strict=True):
            matrix = np.eye(last - first) - again[first:last, : last - first]
            J[first:last] = np.linalg.solve(matrix, J[first:last])
        true, u = swept(chain, thermal + self._s * J.reshape(-1, 3), self._from_below)
        self._excess = true - self._A * self._half_B
        self.flux = 8 * np.pi / 3 * (chain.weight * chain.mu) @ u[self._top]
        self.lost = 8 * np.pi / 3 * (self._s * (true - J.reshape(-1, 3))).sum(axis=1)


class ConstantFlux(LocalBalance):
    """Each layer also makes up for the light that its scattering makes or loses."""

    def heating(self):
        return super().heating() + self._depths.to_layers(self.lost)


def solved_again(solution, transfer, ev):
    """The flux at `ev`, and the largest departure from the wanted flux at any depth."""
    structure, wanted = solution.structure, solution.structure.surface.flux
    jacobian = residual.jacobian(structure, solution.light)
    with patch("magnetion.star.atmosphere.structure.Radiation", transfer):
        for _ in range(STEPS):
            light = FluxBudget.of(structure, solution.light.ev)
            step = -np.linalg.solve(jacobian.by_temperature, residual.imbalance(structure, light))
            step = 0.8 * np.clip(step, -0.2, 0.2)
            structure = replace(
                structure,
                column=mesh.with_masses(structure.column, jacobian.movement.masses @ step[:-1]),
                kelvin=structure.kelvin * np.exp(step[:-1]),
                floor=structure.floor * np.exp(step[-1]),
            )
        return FluxBudget.of(structure, ev).flux.sum(axis=1), np.abs(
            light.flux_errors(wanted)
        ).max()


def main():
    print("B, lg T: the distance, as magnetion is; with local balance; with constant flux")
    for (B, gravity, lgT), (ev, theirs) in published(sys.argv[1]).items():
        if (B, round(lgT, 1)) in STARS:
            options = {"ionized": True, "vacuum": False, "rtol": 0.01, "workers": 1}
            options |= {"screening": False, "compton": False}
            atmosphere = magnetion.Ion("H", B).atmosphere(10**lgT, gravity, **options)
            row = [f"{distance(ev, atmosphere.spectrum(ev)['flux'].value, theirs):.1%}"]
            for transfer in (LocalBalance, ConstantFlux):
                flux, left = solved_again(model_of(atmosphere).coarse, transfer, ev)
                row.append(f"{distance(ev, flux, theirs):.1%} (settled to {left:.1%})")
            print(f"{B:g}, {lgT:.1f}:", "; ".join(row), flush=True)


if __name__ == "__main__":
    main()

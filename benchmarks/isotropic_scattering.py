"""How much of the distance from NSMAX, for hot stars at 1e12 G, could a cruder scattering explain?

    python benchmarks/isotropic_scattering.py SPECTRA.csv

The file is that of compare_nsmax.py. Ionized atmospheres are solved again as if the light that is
scattered had come in evenly from all directions: J_alpha is taken from each mode's mean intensity.
That overrates the O mode's pencil, which in truth hardly scatters, and so does not conserve light.
Constant flux and local balance then differ, and each is tried. Nothing here is used by magnetion.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from compare_nsmax import distance, published

import magnetion
from magnetion.api.atmosphere import model_of
from magnetion.star.atmosphere import balance
from magnetion.star.atmosphere.balance import Light
from magnetion.star.transfer import feautrier
from magnetion.star.transfer.monochromatic import Monochromatic

STARS = [(1e12, 6.3), (1e12, 6.6), (1e12, 6.8), (1e13, 6.6)]
STEPS = 10


class LocalBalance(Monochromatic):
    """Each layer absorbs what it emits."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        rays, thickness = self._rays, self._mass * self._local.scattering
        mean = self._shares @ np.bincount(rays.cone, rays.weight)
        even = np.repeat(mean[..., None], len(rays.angle), axis=-1)

        def swept(emitted, up=0.0):
            return feautrier.sweep(*self._chain, rays.mu, emitted.reshape(-1, 3), 0.0, up)

        def crude_J(u):
            return feautrier.moments(u, even, rays.cone, 1.5 * rays.weight).ravel()

        again = np.transpose([crude_J(swept(each)) for each in np.diag(thickness.ravel())])
        direct = crude_J(swept(self._thermal, self._half_B[-1]))
        J = np.linalg.solve(np.eye(len(direct)) - again, direct).reshape(-1, 3)
        u = swept(self._thermal + thickness * J, self._half_B[-1])
        self._J, self.flux = self._moments(u), 4 * np.pi * (rays.weight * rays.mu) @ u[:, 0]
        self.lost = 8 * np.pi / 3 * (thickness * (self._J - J)).sum(axis=1)


class ConstantFlux(LocalBalance):
    """Each layer also makes up for the light that its scattering makes or loses."""

    def heating(self):
        return super().heating() + self._depths.to_layers(self.lost, self._layers)


def solved_again(solution, transfer, ev):
    """The flux at `ev`, and the largest departure from the wanted flux at any depth."""
    structure, wanted = solution.structure, solution.structure.surface.flux
    jacobian = balance.derivatives(structure, solution.light)
    with patch("magnetion.star.atmosphere.structure.Monochromatic", transfer):
        for _ in range(STEPS):
            light = Light.of(structure, solution.light.ev[::2])
            imbalance = light.total(light.heating)
            imbalance[-1] = wanted - light.total(light.flux).sum()
            step = balance._trusted_step(jacobian, imbalance, np.full(len(imbalance), 0.2))
            structure = replace(structure, kelvin=structure.kelvin * np.exp(0.8 * step))
        return Light.of(structure, ev).flux.sum(axis=1), np.abs(light.flux_errors(wanted)).max()


def main():
    print("B, lg T: the distance, as magnetion is; with local balance; with constant flux")
    for (B, gravity, lgT), (ev, theirs) in published(sys.argv[1]).items():
        if (B, round(lgT, 1)) in STARS:
            options = {"ionized": True, "vacuum": False, "rtol": 0.1, "workers": 1}
            atmosphere = magnetion.Ion("H", B).atmosphere(10**lgT, gravity, **options)
            row = [f"{distance(ev, atmosphere.spectrum(ev)['flux'].value, theirs):.1%}"]
            for transfer in (LocalBalance, ConstantFlux):
                flux, left = solved_again(model_of(atmosphere).fine, transfer, ev)
                row.append(f"{distance(ev, flux, theirs):.1%} (settled to {left:.1%})")
            print(f"{B:g}, {lgT:.1f}:", "; ".join(row), flush=True)


if __name__ == "__main__":
    main()

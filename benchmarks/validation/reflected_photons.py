"""Check a thin atmosphere with Monte Carlo photons that its ground reflects.

    python -m benchmarks.validation.reflected_photons

The gas is that of `monte_carlo`, whose photons here have whole directions. The ground's amplitudes
come from the eigenvectors of Berreman's matrix, and the gas's modes from its wave equation. So only
the temperatures, the opacities and the ground's dielectric tensor are shared with the solver.

Photons are traced backwards. At the floor one scores the ground's emission in its mode, and goes on
along the mirror ray with the weight that is reflected into it.
"""

import warnings

import numpy as np

import magnetion
from benchmarks.validation import monte_carlo
from benchmarks.validation.monte_carlo import CONES, eigenvectors, wave_equation

RAYS = [(0, 0), (40, 0), (70, 60), (70, -60), (55, 180)]  # zenith and azimuth


def amplitudes(eps, g, eta, cosine, h):
    """r [ray, outgoing (s, p), incoming (s, p)], for light in the x-z plane and fields h."""
    c, s = cosine, np.sqrt(1 - cosine**2)
    cross = np.cross(h[:, None], np.eye(3)).swapaxes(1, 2)
    e = eps * np.eye(3) + (eta - eps) * h[:, :, None] * h[:, None] - 1j * g * cross
    d, zero = e[:, 2, 2], 0 * c
    m = e - e[:, :, 2:] * e[:, 2:] / d[:, None, None]
    matrix = [
        [-s * e[:, 2, 0] / d, -s * e[:, 2, 1] / d, zero, 1 - s * s / d],
        [zero, zero, zero - 1, zero],
        [-m[:, 1, 0], s * s - m[:, 1, 1], zero, s * e[:, 1, 2] / d],
        [m[:, 0, 0], m[:, 0, 1], zero, -s * e[:, 0, 2] / d],
    ]
    q, vectors = np.linalg.eig(np.moveaxis(matrix, -1, 0))
    entering = np.take_along_axis(vectors, np.argsort(q.imag)[:, None, :2], axis=2)
    coming, leaving = (
        np.moveaxis([[zero, c], [zero + 1, zero], [x * c, zero], [zero, zero - x]], -1, 0)
        for x in (1, -1)
    )
    return np.linalg.solve(np.concatenate([leaving, -entering], axis=2), -coming)[:, :2]


class Photons(monte_carlo.Photons):
    """Photons of one energy, in gas that ends on a ground."""

    def traced(self, rays, mode, seed):
        """The score of each photon that leaves along rays[photon, 3]. The field leans towards x."""
        tau, e, k, s, source, walls, exponents, *_ = self.tables
        random, scores = np.random.default_rng(seed), np.zeros(len(rays))
        field, count = np.array([np.sin(self.leaning), 0, np.cos(self.leaning)]), len(rays)
        # `rays` are the directions in which the light goes, so a photon walks the other way.
        index, mode, weight = np.arange(count), np.full(count, mode), np.ones(count)
        zone, place = np.zeros(count, int), np.zeros(count)
        while len(index):
            angle = np.arccos(np.minimum(np.abs(rays @ field), 1))
            cone, mu = CONES.searchsorted(angle).clip(1, len(CONES) - 1) - 1, rays[:, 2]
            cell = np.minimum(place.astype(int), tau.shape[2] - 2)
            above, under = tau[cone, mode, cell], tau[cone, mode, cell + 1]
            here = above + (place - cell) * (under - above)
            goal, wall = here - mu * np.log(random.random(len(mu))), zone + (mu > 0)
            gets_there = (goal >= tau[cone, mode, walls[wall]]) == (mu > 0)
            on_floor, leaves = gets_there & (wall == len(walls) - 1), gets_there & (wall == 0)

            i = np.flatnonzero(gets_there & ~on_floor & ~leaves)
            kept = np.exp(-exponents[wall[i] - 1, cone[i]] / np.abs(mu[i]))
            mode[i] ^= random.random(len(i)) > kept
            zone[i], place[i] = wall[i] - (mu[i] < 0), walls[wall[i]]

            i = np.flatnonzero(on_floor)
            R = self._reflectivities(rays[i], field)[np.arange(len(i)), mode[i]]
            scores[index[i]] += weight[i] * source[-1] * (1 - R.sum(axis=1))
            weight[i] *= R.sum(axis=1)
            mode[i] = random.random(len(i)) * R.sum(axis=1) > R[:, 0]
            rays[i, 2], place[i] = -rays[i, 2], walls[-1]

            i = np.flatnonzero(~gets_there)
            cell, below = walls[zone[i]], walls[zone[i] + 1]
            while (below - cell > 1).any():
                middle = (cell + below) // 2
                deeper = tau[cone[i], mode[i], middle] <= goal[i]
                cell, below = np.where(deeper, middle, cell), np.where(deeper, below, middle)
            above, under = tau[cone[i], mode[i], cell], tau[cone[i], mode[i], cell + 1]
            place[i] = cell + (goal[i] - above) / (under - above)
            own = e[cell, cone[i], mode[i]]
            absorbed, scattered = (own * k[cell]).sum(axis=1), np.cumsum(own * s[cell], axis=1)
            albedo = scattered[:, -1] / (absorbed + scattered[:, -1])
            scores[index[i]] += weight[i] * source[cell] * (1 - albedo)
            weight[i] *= albedo
            alpha = (scattered < random.random((len(i), 1)) * scattered[:, -1:]).sum(axis=1)
            while len(i):  # the new ray and mode are as likely as their share of alpha
                new = random.normal(size=(len(i), 3))
                rays[i], mode[i] = (
                    new / np.linalg.norm(new, axis=1)[:, None],
                    random.random(len(i)) < 0.5,
                )
                cones = CONES.searchsorted(np.arccos(np.abs(rays[i] @ field))) - 1
                again = random.random(len(i)) > e[cell, cones, mode[i], alpha]
                i, cell, alpha = i[again], cell[again], alpha[again]

            lives = ~leaves & (random.random(len(mu)) * 0.1 < weight)  # Russian roulette
            index, rays, mode, zone, place = (x[lives] for x in (index, rays, mode, zone, place))
            weight = np.maximum(weight[lives], 0.1)
        return scores

    def _reflectivities(self, rays, field):
        """[ray, outgoing mode, incoming mode], for rays that leave the floor."""
        structure = self.structure
        chi = self._matter(np.log(structure.column[-1:])).chi
        along = rays * [1, 1, 0] + [1e-12, 0, 0]
        along /= np.linalg.norm(along, axis=1)[:, None]
        s_wave = np.cross([0, 0, 1], along)
        h = np.column_stack([along @ field, s_wave @ field, np.full(len(rays), field[2])])
        r = amplitudes(
            *structure.metal.tensor(structure.floor, np.r_[self.ev])[:, 0], rays[:, 2], h
        )
        modes = []
        for sense in (1, -1):
            k = rays * [1, 1, sense]
            y = np.cross(field, k) + [0, 1e-12, 0]
            y /= np.linalg.norm(y, axis=1)[:, None]
            X = eigenvectors(
                wave_equation(chi, self.vacuum, np.arccos((k @ field).clip(-1, 1)))[0]
            )[:, 0]
            vector = X[:, :1] * np.cross(y, k) + X[:, 1:] * y
            a, b = ((vector * each).sum(axis=1) for each in (s_wave, sense * np.cross(s_wave, k)))
            modes.append(np.moveaxis([[a, -b.conj()], [b, a.conj()]], -1, 0))
        return np.abs(modes[0].conj().swapaxes(1, 2) @ r @ modes[1]) ** 2


def compare(atmosphere, ev, rays, count, seed=0):
    """Rows (what, the solver's value, the photons' value, its standard error)."""
    photons, random, rows = Photons(atmosphere, ev), np.random.default_rng(seed), []
    spectrum = atmosphere.spectrum(ev)
    for mode, name in enumerate("XO"):
        for ray in (None, *rays):
            if ray is None:  # as many rays as carry the flux
                zenith, azimuth = (
                    np.arcsin(random.random(count) ** 0.5),
                    2 * np.pi * random.random(count),
                )
                what, solved = f"flux_{name}", spectrum[f"flux_{name}"].value[0] / np.pi
            else:
                zenith, azimuth = np.tile(np.radians(ray)[:, None], count)
                what = f"intensity_{name} at {ray[0]}, {ray[1]}"
                solved = atmosphere.intensity(ev, f"{ray[0]} deg", f"{ray[1]} deg")[
                    f"intensity_{name}"
                ].value[0]
            sine = np.sin(zenith)
            leaving = np.column_stack(
                [sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(zenith)]
            )
            scores = photons.traced(leaving, mode, seed + len(rows) + 1)
            rows.append((what, solved, scores.mean(), scores.std() / np.sqrt(count)))
    return rows


def main():
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    options = {"inclination": "60 deg", "column": 1.2, "compton": False, "workers": 1}
    atmosphere = magnetion.Ion("H", 4e12).atmosphere(5.3e5, 1.1e14, **options)
    print(
        f"{atmosphere!r}\n{'eV':>6}  {'':26}{'solver':>11}{'photons':>11}  solver/photons - 1",
        flush=True,
    )
    for ev in (60, 250, 700):
        for what, solved, found, error in compare(atmosphere, ev, RAYS, 10_000, ev):
            apart = f"{solved / found - 1:+.2%} +- {error / found:.2%}"
            print(f"{ev:6g}  {what:26}{solved:11.4e}{found:11.4e}  {apart}", flush=True)


if __name__ == "__main__":
    main()

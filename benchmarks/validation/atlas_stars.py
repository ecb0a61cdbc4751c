"""Random stars from the packaged atlas, against stars that solve their own atmospheres.

    python -m benchmarks.validation.atlas_stars FOLDER [--first SEED] [--count 30]

Each direct star is kept in the FOLDER, so a run resumes, and serves again for another atlas. The
stars are dipoles: the pole's field and temperature are even in the logarithm over all that the
atlas holds. Each is seen from a random angle, in bins 5% wide.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import magnetion

EDGES = np.exp(np.arange(np.log(5), np.log(1.1e4), 0.05))


def drawn(seed):
    random = np.random.default_rng(seed)
    B, T = np.exp(random.uniform(*np.log([[1e12, 6.4e5], [4e13, 5e6]])))
    mass, radius, cosine = random.uniform([1, 10, 0], [2, 15, 1])
    return {"B": B, "T": T, "mass": mass, "radius": radius}, f"{np.arccos(cosine)} rad"


def light(star, angle):
    table = star.spectrum(edges=EDGES, angle=angle)
    return np.array([table[name].value for name in ("flux", "Q", "error")])


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--kept", action="store_true", help="only the stars in the folder")
    asked, every = parser.parse_args(), []
    asked.folder.mkdir(exist_ok=True)
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    for seed in range(asked.first, asked.first + asked.count):
        (keys, angle), path = drawn(seed), asked.folder / f"{seed}.npy"
        name = "{seed}: {B:.2g} G, {T:.2g} K, {mass:.2f} solar masses, {radius:.1f} km".format(
            seed=seed, **keys
        )
        try:
            if not (path.exists() or asked.kept):
                np.save(path, light(magnetion.Star("H", workers=1, **keys), angle))
        except magnetion.ConvergenceError as error:
            print(f"{name}: {error}", flush=True)
        if not path.exists():
            continue
        direct, found = np.load(path), light(magnetion.Atlas.hydrogen().star(**keys), angle)
        power = direct[0] * EDGES[1:]
        shares = np.abs([*(found - direct)[:2], found[2]]) / direct[0].clip(1e-300)
        every.append(shares[:, power > 0.01 * power.max()])
        print(f"{name}: {summary(every[-1])}", flush=True)
    print(f"all {len(every)}: {summary(np.hstack(every))}")


def summary(shares):
    flux, Q, error = shares
    return (
        f"the flux is within 2% in {np.mean(flux < 0.02):.0%} of the bright bins (median "
        f"{np.median(flux):.1%}, worst {flux.max():.1%}), and Q within 0.02 I in "
        f"{np.mean(Q < 0.02):.0%} (worst {Q.max():.3f}); "
        f"the error (median {np.median(error):.1%}) covers {np.mean(flux < error):.0%}"
    )


if __name__ == "__main__":
    main()

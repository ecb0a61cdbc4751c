"""Time stars from the packaged atlas, in baselines, on one core.

    python -m benchmarks.speed.atlas [SECONDS OF THE BASELINE]

Every parameter is new in each call. The last two rows run the command.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import magnetion
from benchmarks.speed import baseline
from benchmarks.speed.atoms import seconds
from magnetion.threads import one_thread

EDGES = np.geomspace(0.1, 12, 501)
GRID = """
kind = "star"
atlas = "hydrogen"
ion = "H"
B = "4e12 G"
lgT = { from = 5.85, to = 6.55, step = 0.05 }
mass = { from = 1.0, to = 2.0, step = 0.2 }
radius = { from = 9, to = 15, step = 1 }
angle = "55 deg"
"""
STAR = (
    "star H -B 5e12G -T 1e6K --mass 1.4 --radius 12km --spin-to-sight 60deg --spin-to-axis 30deg "
    "--atlas hydrogen --plot star.png"
)


def star(random, spots):
    B, T, mass, radius = random.uniform([2e12, 7e5, 1.1, 10], [2e13, 2e6, 2, 14])
    circles = [
        magnetion.Spot(kelvin, f"{size} deg", f"{colatitude} deg", f"{longitude} deg")
        for kelvin, size, colatitude, longitude in random.uniform(
            [2e6, 3, 0, 0], [4e6, 25, 180, 360], (spots, 4)
        )
    ]
    return magnetion.Atlas.hydrogen().star(B, T, mass=mass, radius=radius, spots=circles)


def dipole(random):
    return star(random, 0).photons(EDGES, f"{random.uniform(0, 90)} deg")


def spotted(random):
    spin = {name: f"{random.uniform(0, 90)} deg" for name in ("spin_to_sight", "spin_to_axis")}
    return star(random, 2).photons(EDGES, **spin, phase_edges=np.linspace(0, 1, 17))


def median_seconds(work, count=40):
    random, times = np.random.default_rng(0), []
    for _ in range(count):
        start = time.process_time()
        work(random)
        times.append(time.process_time() - start)
    return np.median(times[2:])


def command_seconds(*lines):
    """CPU time, with that of the workers."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.toml").write_text(GRID)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        for line in lines:
            words = [sys.executable, "-m", "magnetion", *line.split()]
            subprocess.run(words, cwd=folder, check=True, capture_output=True)
        return sum(np.subtract(resource.getrusage(resource.RUSAGE_CHILDREN)[:2], before[:2]))


def main():
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    with one_thread():
        unit = float(sys.argv[1]) if sys.argv[1:] else seconds(baseline.standard_workload)[0]
    grid = "table grid.toml -o grid.h5 --workers 1"
    command_seconds(STAR)  # compiles its loops
    rows = {
        "A dipole's photons in 500 bins": median_seconds(dipole),
        "With two spots, in 16 phase bins": median_seconds(spotted),
        "The command, with its plot": command_seconds(STAR),
        "A grid of 630 stars, with its export": command_seconds(grid, "table grid.h5 -o grid.fits"),
    }
    print(f"baseline {unit:.2f} s")
    for work, took in rows.items():
        print(f"{work:40}{took:8.3f} s{took / unit:9.4f} baselines")
    peaks = (
        resource.getrusage(x).ru_maxrss >> 10
        for x in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print("most memory: {} MB here, {} MB in a command".format(*peaks))


if __name__ == "__main__":
    main()

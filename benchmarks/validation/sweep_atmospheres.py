"""Draw atmospheres from the whole stated range; check that they converge, and their errors.

    python -m benchmarks.validation.sweep_atmospheres [--fields 20] [--each 10] [--first 0]
        [--check 1] [--patience 0] [--only ionized|partly] [--thin]

Half of the fields have ionized gas, and half of the atmospheres an inclined field. A quarter of all
values are at an end of their range. Every `check`-th atmosphere is solved again at a quarter of the
tolerance, and its `error` is compared with the change in the bright bins. That run stops after
`patience` seconds, unless that is 0. With `--thin` the gas has a column from 0.01 to 100 g/cm^2,
and lies on iron with free or fixed ions.
"""

import argparse
import signal
import time
import warnings

import numpy as np

import magnetion
from benchmarks.own_cache import own_cache
from benchmarks.validation.sweep_plasma import between
from magnetion.inputs import plasma_range
from magnetion.inputs.atmosphere_range import GRAVITY, KELVIN

IONS = ["H", "H", "He", "He", "H", "H", "C", "He", "H", "D", "Fe", "O"]


def compared(ion, atmosphere, conditions):
    """The relative change of each bright bin at a quarter of the tolerance, and its error."""
    kT = conditions["T_eff"] / 11604.5
    edges = kT * np.exp(np.arange(np.log(0.1), np.log(45), 0.05))
    usual = atmosphere.spectrum(edges=edges)
    finer = ion.atmosphere(**conditions, rtol=0.0025).spectrum(edges=edges)
    power = finer["energy"] * finer["flux"]
    bright = power > 0.01 * power.max()
    return (
        abs(usual["flux"] / finer["flux"] - 1)[bright].value,
        (usual["error"] / usual["flux"])[bright].value,
    )


def give_up(*_):
    raise magnetion.ConvergenceError("it took too long")


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    for name, default in {"fields": 20, "each": 10, "first": 0, "check": 1, "patience": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--only", choices=["ionized", "partly"])
    parser.add_argument("--thin", action="store_true")
    options = parser.parse_args()
    signal.signal(signal.SIGALRM, give_up)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", magnetion.ValidityWarning)
    drawn, failed, outside, changes, errors = 0, 0, 0, [np.zeros(0)], [np.zeros(0)]
    for seed in range(options.first, options.first + options.fields):
        rng, name, ionized = np.random.default_rng(seed), IONS[seed % len(IONS)], seed % 2 == 0
        if options.only not in (None, "ionized" if ionized else "partly"):
            continue
        weakest = plasma_range.GAUSS[0] * magnetion.Ion(name, 1e13).Z ** 2
        ion = magnetion.Ion(name, between(rng, weakest, plasma_range.GAUSS[1]))
        for i in range(options.each):
            conditions = {
                "T_eff": between(rng, *KELVIN),
                "gravity": between(rng, *GRAVITY),
                "inclination": f"{(i + seed // 2) % 2 * rng.uniform(0, 90):.1f} deg",
                "ionized": ionized,
            }
            if options.thin:
                ions = str(rng.choice(["free", "fixed"]))
                conditions |= {"column": between(rng, 0.01, 100), "ground_ions": ions}
            drawn, start = drawn + 1, time.process_time()
            try:
                atmosphere = ion.atmosphere(**conditions, workers=1)
            except magnetion.InputError as refusal:
                drawn, outside = drawn - 1, outside + 1
                print(f"OUTSIDE {name} {ion.B:.4g} {conditions}: {refusal}", flush=True)
                continue
            except (magnetion.ConvergenceError, ArithmeticError, ValueError, Warning) as error:
                failed += 1
                print(f"FAILED {name} {ion.B:.4g} {conditions}: {error!r}", flush=True)
                continue
            line = f"{name} {ion.B:.4g} {conditions}: {time.process_time() - start:.0f} s"
            if options.check and drawn % options.check == 0:
                signal.alarm(options.patience)
                try:
                    change, error = compared(ion, atmosphere, conditions | {"workers": 1})
                except (magnetion.ConvergenceError, SystemError) as refusal:  # numba wraps ours
                    line += f"; the finer run is refused: {refusal}"
                else:
                    changes.append(change), errors.append(error)
                    line += f"; moves by {change.max():.2%}, "
                    line += f"{np.sum(change <= error)} of {len(change)} bins covered"
                signal.alarm(0)
            print(line, flush=True)
    change, error = np.concatenate(changes), np.concatenate(errors)
    print(f"{drawn - failed} of {drawn} converged; {outside} more have a second electron")
    if len(change):
        print(f"of {len(change)} bins, `error` covers {np.mean(change <= error):.1%}", end="; ")
        print(f"the largest change is {change.max():.2%}")


if __name__ == "__main__":
    with own_cache():
        main()

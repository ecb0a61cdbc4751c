"""What atmospheres, stars and grids say of light that was emitted where the model fails."""

from collections.abc import Iterable

import numpy as np

from magnetion import notes
from magnetion.api.star.photons import Photons
from magnetion.arrays import Array, Integers, Real
from magnetion.matter.condensed.ground import Ground
from magnetion.star.atmosphere.validity import CAUSES, MELTED, causes_that_matter, share_of

MOST_INVALID = 0.05
"""The share of any light past which it is warned of."""

FAILS = "comes from where the plasma's model fails"
"""Every warning of invalid light has these words."""

_BANDS_NAMED = 3


def melting(metals: Iterable[Ground | None]) -> str:
    """The critical temperatures of some grounds, in the words that follow the cause `MELTED`."""
    kelvin = [each.critical_temperature for each in metals if each is not None]
    ends = dict.fromkeys(f"{end(kelvin):.2g}" for end in (min, max) if kelvin)
    return f" (that is {' to '.join(ends)} K)" * bool(ends)


def of_all_light(
    share: float, causes: int, whose: str, edges: Real, shares: Real, melting: str = ""
) -> str:
    """The warning for a bolometric `share`, or nothing. `shares` are those between the edges."""
    if not share > MOST_INVALID:
        return ""
    where = bands(edges[:-1], edges[1:], shares > MOST_INVALID)
    where = where and f". The share is over {MOST_INVALID:.0%} {where}"
    return f"{share:.0%} of {whose} light {FAILS}{in_words(causes, melting)}{where}"


def of_spectrum(
    whose: str, edges: Real, flux: Real, invalid: Real, melting: str = ""
) -> tuple[float, int, str]:
    """The bolometric share, its causes and its warning, from flux[bin] and invalid[cause, bin]."""
    whole, parts = flux @ np.diff(edges), invalid @ np.diff(edges)
    share, causes = min(float(parts[0] / whole), 1), int(causes_that_matter(parts, whole))
    shares = share_of(invalid[0], flux)
    return share, causes, of_all_light(share, causes, whose, edges, shares, melting)


def judged(photons: Photons, shares: Real, causes: Integers, of_all: str, melting: str = "") -> str:
    """The warning that belongs in a table's `meta`, for shares[..., rising row].

    Energies that the caller named are judged by their own rows, whose `causes` are given, and are
    warned of here. Default ones keep the warning `of_all` the light, which has been given already.
    """
    if not photons.named:
        return of_all
    worst = shares.reshape(-1, shares.shape[-1]).max(axis=0)
    if not (flagged := worst > MOST_INVALID).any():
        return ""
    some = "up to " * bool(np.ptp(shares[..., flagged]) > 0.01)
    warning = (
        f"{some}{worst[flagged].max():.0%} of the light {bands(*photons.ends, flagged)} {FAILS}"
        f"{in_words(np.bitwise_or.reduce(causes[flagged]), melting)}; see the column invalid_share"
    )
    notes.doubt(warning)
    return warning


def in_words(causes: int, melting: str = "") -> str:
    """Such as ", as A; and as B", for a sum of `causes_that_matter`."""
    named = [
        cause + melting * (cause == MELTED)
        for n, cause in enumerate(CAUSES)
        if int(causes) >> n & 1
    ]
    return ", as " * bool(named) + "; and as ".join(reversed(named))


def bands(low: Real, high: Real, flagged: Array) -> str:
    """Such as "from 1 to 90 eV and at 700 eV", for the flagged among rows with these ends."""
    starts, stops = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2).T
    ends = list(zip(low[starts], high[stops - 1], strict=True))
    if len(ends) > _BANDS_NAMED:
        return f"in parts of {_ev(ends[0][0])} to {_ev(ends[-1][1])} eV"
    return " and ".join(
        f"at {_ev(a)} eV" if _ev(a) == _ev(b) else f"from {_ev(a)} to {_ev(b)} eV" for a, b in ends
    )


def _ev(energy: float) -> str:
    return f"{float(f'{energy:.3g}'):g}"

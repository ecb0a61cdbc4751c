"""The light of given temperatures, once its Compton exchange agrees with it."""

from dataclasses import dataclass, replace

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.errors import ConvergenceError
from magnetion.numerics.mixing import mixed
from magnetion.star.atmosphere import energies
from magnetion.star.atmosphere.brightness import DEEPEST, Brightness
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.planck import EV_PER_K, planck, saturated
from magnetion.star.atmosphere.structure import Structure
from magnetion.star.transfer import compton
from magnetion.star.transfer.compton import Kompaneets, LayerLight, Newton, Step

_HARDEST = 130  # times kT_eff: harder photons are too few for a float to tell their exchange
_MIXED, _LINEAR = 8, 0.5  # so many steps in ln S are mixed, once they are this short
_LONGEST = 2.0
# Nodes are one SHIFT apart, and this close among the electrons' cyclotron lines. On still closer
# ones Kompaneets' equation asks for negative sources, which do not settle.
_AMONG_HARMONICS, _FIRST_HARMONIC = 0.02, 0.7  # in ln E; from this share of the cyclotron energy
_TAIL = 6, 40  # times kT_eff
_WIDE = 2 * compton.SHIFT
_FAINTEST = 0.15  # of the light itself. A sharp line can ask for a source under 0
_UNDERRATED = 2  # an outline shows about half of what the exchange does
_STALE = 0.3  # a change of ln J after which slow steps get new derivatives; 1 where it is faint
_HIDDEN = 0.008  # the weight of a step of ln S, beside what it does to ln J
# A source of less importance has under 1e-4 of its layer's light, or little of the exchange. It
# cannot move a bright bin; and in the dark core of a line it may never settle.
_UNSEEN = 0.01
_NEAR_PLANCK = 0.5  # a relative departure from it
_MOST_STEPS, _OF_TOLERANCE = 40, 0.3


def begun(structure: Structure, ev: Real) -> tuple[Structure, float]:
    """With a first source; and about how far that moves the worst bright part of the spectrum."""
    nodes = _nodes(structure, ev, ev[:1], _AMONG_HARMONICS)
    exchange = _Exchange(structure, ev, energies.weights(ev), nodes, Derivatives())
    coherent, light = exchange.light(structure)
    own = exchange.occupation(light)[ev.searchsorted(nodes)]
    structure = replace(structure, brightness=Brightness.of(nodes, *_layers(structure), own))
    # These sources already take light out of a resonance, as the shifts of its photons do.
    shifted, light = exchange.light(structure)
    before, after = (np.interp(nodes, ev, ev * x.flux.sum(axis=1)) for x in (coherent, shifted))
    moved = after / (before + 1e-300) * (1 + exchange.step(light)[0].emergent) - 1
    return structure, _UNDERRATED * float(
        np.abs(moved[before > energies.FAINT * before.max()]).max()
    )


def with_tail(structure: Structure, ev: Real) -> Real:
    """`ev`, with twice as many in Wien's tail if that lies over the electrons' cyclotron line.

    There the exchange is as strong as without a field, and its error goes as the square of the
    nodes' distance in E/kT.
    """
    if structure.brightness is None:
        return ev
    surface, wide = structure.surface, np.diff(np.log(ev)) > 2 * _AMONG_HARMONICS
    low = max(_TAIL[0] * surface.kT, _FIRST_HARMONIC * surface.electron_cyclotron)
    added = energies.halved(ev, wide & (ev[:-1] > low) & (ev[:-1] < _TAIL[1] * surface.kT))
    return energies.with_more(surface, ev, added)


def on_nodes_of(structure: Structure, ev: Real, keeping: bool) -> Structure:
    """With its sources at the nodes that these energies allow.

    Finer solutions are `keeping` the nodes that lie close together, or the change between two steps
    would not be that of the steps. A wide gap in Wien's tail must get new ones: its softest
    energies would outshine both of its ends.
    """
    if structure.brightness is None:
        return structure
    old = structure.brightness.ev
    narrow = np.pad(np.diff(np.log(old)) < _WIDE, 1)
    kept = old[narrow[:-1] & narrow[1:] & keeping]
    closest = compton.SHIFT if keeping else _AMONG_HARMONICS
    return _moved(structure, _nodes(structure, ev, kept, closest))


def on_sparser_nodes(structure: Structure, light: FluxBudget, tolerance: float) -> FluxBudget:
    """Its light with nodes twice as far apart among the harmonics, to judge their error."""
    if structure.brightness is None:
        return light
    old = structure.brightness.ev
    beyond = old >= min(structure.surface.cyclotron_lines.max() / _FIRST_HARMONIC, old[-1])
    nodes = _nodes(structure, old, np.r_[old[0], old[beyond]], 2 * _AMONG_HARMONICS)
    if len(nodes) == len(old):
        return light
    return settled(_moved(structure, nodes), light.ev, light.weights, tolerance)[1]


@dataclass
class Derivatives:
    """The last ones of Newton's method, and the ln n that they are for. They serve many steps."""

    newton: Newton | None = None
    logs: Real | float = np.inf


def settled(
    structure: Structure,
    ev: Real,
    weights: Real,
    tolerance: float,
    derivatives: Derivatives | None = None,
) -> tuple[Structure, FluxBudget]:
    """Its light at these energies, with sources that are well within the relative `tolerance`.

    The `derivatives` may be those of an earlier call with as many layers and the same energies.
    """
    if structure.brightness is None:
        return structure, FluxBudget.of(structure, ev, weights)
    nodes, layers = structure.brightness.ev, _layers(structure)
    nodes = nodes[np.unique(compton.hats(ev, nodes).argmax(axis=0))]  # each needs an energy
    exchange = _Exchange(structure, ev, weights, nodes, derivatives or Derivatives())
    x = np.log(structure.brightness.occupation(nodes, *layers))
    history: list[tuple[Real, Real]] = []
    longest, before, is_slow = _LONGEST, np.inf, False
    for _ in range(_MOST_STEPS):
        brightness = Brightness.of(nodes, *layers, np.exp(x))
        light, in_layers = exchange.light(structure, brightness)
        least = np.log(_FAINTEST * exchange.mean(exchange.occupation(in_layers)))
        step, importance = exchange.step(in_layers, x < least + 0.5, is_slow)
        change = np.maximum(np.log(step.factor), least - x)
        worst = np.abs(change * importance).max()
        left = np.maximum(_HIDDEN * np.abs(change), np.abs(step.change).clip(0, 1)) * importance
        if left[importance > _UNSEEN].max(initial=0) < _OF_TOLERANCE * tolerance:
            return replace(structure, brightness=brightness), light
        history = [*history[-(_MIXED if worst < _LINEAR else 1) :], (x, change)]
        past, steps = (np.reshape(each, (len(history), -1)) for each in zip(*history, strict=True))
        # Far from the solution, a step that made things worse was too long.
        longest = longest / 2 if worst > max(before, _LINEAR) else min(1.2 * longest, _LONGEST)
        x = x + mixed(past, steps, importance.ravel()).reshape(x.shape).clip(-longest, longest)
        before, is_slow = worst, worst > min(before / 2, _LINEAR)
    raise ConvergenceError("the Compton exchange between the photon energies does not settle")


def _nodes(structure: Structure, ev: Real, kept: Real, closest: float) -> Real:
    nodes, harmonics = list(kept), _FIRST_HARMONIC * structure.surface.electron_cyclotron
    for each in ev[ev < _HARDEST * structure.surface.kT]:
        apart = closest if each > harmonics else compton.SHIFT
        if np.abs(np.log(np.divide(nodes, each))).min(initial=1) > apart:
            nodes.append(each)
    return np.sort(nodes)


def _moved(structure: Structure, nodes: Real) -> Structure:
    assert structure.brightness is not None
    occupation = structure.brightness.occupation(nodes, *_layers(structure))
    return replace(structure, brightness=Brightness.of(nodes, *_layers(structure), occupation))


def _layers(structure: Structure) -> tuple[Real, Real]:
    return structure.column, structure.kelvin


class _Exchange:
    """All that stays the same while the temperatures and the energies do."""

    def __init__(
        self, structure: Structure, ev: Real, weights: Real, nodes: Real, kept: Derivatives
    ) -> None:
        self._structure, self._weights, self._slab = structure, weights, structure.slab(ev)
        self._count = ev.searchsorted(nodes[-1], "right")
        self._ev = ev = ev[: self._count]
        self._photons = compton.hats(ev, nodes) * weights[: self._count] / ev
        self._kept = kept
        self._half_B = planck(structure.kelvin, ev).T[..., None] / 2

    def light(
        self, structure: Structure, brightness: Brightness | None = None
    ) -> tuple[FluxBudget, LayerLight]:
        """With these sources, or with those of the structure."""
        slab, brightness = self._slab, brightness or structure.brightness
        if brightness is not None:
            moved = brightness.redistribution(slab.ev, *_layers(structure), slab.opacity)
            slab = replace(slab, redistribution=moved)
        found = structure.through(
            slab, lambda each: (FluxBudget.rows(structure, each), each.in_layers())
        )
        rows, parts = zip(*found, strict=True)
        in_layers = (np.concatenate(each)[: self._count] for each in zip(*parts, strict=True))
        return FluxBudget.from_rows(slab.ev, np.concatenate(rows), self._weights), LayerLight._make(
            in_layers
        )

    def mean(self, values: Real) -> Real:
        """[node, ...]: the means of values[energy, ...] at the nodes."""
        return compton.node_means(self._photons, values)

    def occupation(self, light: LayerLight) -> Real:
        """[energy, layer, alpha]: the mean over the depths near each layer.

        If the light is Planck's at all of those, it is Planck's at the layer instead.
        """
        black = light.black + 1e-300
        is_planck = np.exp(-(np.minimum(light.departure / (_NEAR_PLANCK * black), 10) ** 2))
        mean = np.maximum(black + light.excess, 1e-6 * black) / light.A
        intensity = mean * (self._half_B * light.A / black) ** is_planck + 1e-300
        return intensity / saturated(self._ev)[:, None, None]

    def step(
        self, light: LayerLight, least: Array | bool = False, is_slow: bool = False
    ) -> tuple[Step, Real]:
        """Newton's step of the sources, and how much each counts in the light of its layer."""
        ev, structure, recoiling = self._ev, self._structure, self._slab.opacity.recoiling
        assert recoiling is not None
        n, unit = self.occupation(light), saturated(ev)[:, None, None]
        mass = np.diff(
            np.r_[0, (structure.column[1:] + structure.column[:-1]) / 2, structure.column[-1]]
        )
        mass[structure.column >= DEEPEST * structure.column[-1]] = 0
        opacity = light.A * recoiling.swapaxes(0, 1)[: self._count] * mass[:, None]
        found = Kompaneets(ev, self._photons, EV_PER_K * structure.kelvin, n, opacity)
        J, scale = light.A * unit * n, saturated(np.ones(1))
        power = self.mean(ev[:, None] * J.sum(axis=-1))
        bright = np.minimum(power / (energies.FAINT * power.max(axis=0)), 1)[..., None]
        logs = np.log(self.mean(n))
        allowed = _STALE / np.maximum(bright, _STALE)
        kept = self._kept
        if kept.newton is None or (is_slow and (np.abs(logs - kept.logs) > allowed).any()):
            kept.newton, kept.logs = Newton(light, self._photons, J, scale * found.slopes), logs
        step = kept.newton.step(light, scale * found.gain, least)
        return step, step.importance * bright

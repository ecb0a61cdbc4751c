"""How finely the atomic data are resolved. A spectrum's error estimate varies these."""

from dataclasses import dataclass, replace

from magnetion.atom.system import System
from magnetion.constants import FIELD_G


@dataclass(frozen=True)
class Resolution:
    """The settings of a first calculation, or of its refinement.

    Attributes:
        step: The relative step between sampled values of N, or of K^2, while they are small.
        far_step: The step that this grows to far out, where all changes are power laws.
        ladder_step: The relative step in rank between the sampled states of a long ladder.
        fast_quanta: Up to this many quanta of motion the channels may be fully coupled,
        fast_channels: if this many of them are enough.
        fewest_channels: No fewer are coupled, since the weights of the rest fall slowly.
        pole_step: The step between the nodes of their continuum, over the distance to a pole.
        thins_excited: Whether the higher levels along z are taken from the rough sampling alone.
        spare_nodes: The share that a well keeps of the nodes which only its final states reach.
            Without them a band keeps its outline, but its single lines move.
        mixed_nodes: The surfaces of a well with up to this many nodes are mixed, at a cost that
            grows as its cube. A larger well belongs to a slower ion, whose surfaces mix less;
            its lines are given the larger error of unmixed states.
        fast_field: The gamma* from which the channels are coupled. In a weaker field the higher
            Landau levels do not fold into the lowest.
        fast_ranks: So many levels along z of each parity are then taken from them. They resolve
            six of a series, so a higher level would lack the lines that start from it.

    The last three move some spectra by more than their errors. A refinement leaves them alone,
    for its cost; `benchmarks/validation/vary_constants.py` varies them.
    """

    step: float
    far_step: float
    ladder_step: float
    fast_quanta: float
    fast_channels: int
    fewest_channels: int
    pole_step: float = 0.1
    thins_excited: bool = False
    spare_nodes: float = 1.0
    mixed_nodes: int = 90
    fast_field: float = 60
    fast_ranks: int = 3


RESOLUTIONS = (
    Resolution(1 / 32, 1 / 9, 1 / 14, 20, 8, 8),
    Resolution(1 / 64, 1 / 18, 1 / 28, 29, 12, 9),
)

FOR_ATMOSPHERES = Resolution(1 / 32, 1 / 3, 1 / 5, 20, 8, 8, pole_step=0.3, thins_excited=True)
"""It thins out only the far and the excited states, which moves no bin of an atmosphere by over
`thinning_error`. A wider `step` would ripple the bands: by 2% in a bin of cool hydrogen, and by 20%
in helium's gaps."""

_WEAK = 8e11 / FIELD_G
_WIDEST_STEP = 0.11  # the sum over K errs as its square: by 3% at hydrogen's edge for 0.43


def weakness(system: System) -> float:
    """How many times the field is weaker than 8e11 G; at least 1."""
    return max(_WEAK / system.g, 1.0)


def thinning_error(system: System) -> float:
    """How far a bright bin of an atmosphere may move with the data `FOR_ATMOSPHERES`."""
    return 1e-3 * weakness(system) ** 0.25


def in_field(resolution: Resolution, system: System) -> Resolution:
    """What a plasma needs of it in this field.

    A weak field has ladders of a thousand states, whose cost goes as their cube. But their lines
    merge into bands, and the free charges fill every gap between those, so less detail can show.
    """
    weak = weakness(system)
    return replace(
        resolution,
        step=min(resolution.step * weak**0.6, _WIDEST_STEP),
        far_step=min(resolution.far_step * weak**0.4, 0.7),
        ladder_step=resolution.ladder_step * weak**0.2,
        spare_nodes=1 / weak,
    )


TOLERANCE = 1e-5
"""What the bases of a block aim at, as a relative error of its energies."""

WEAKEST = 1e-8
"""A line is kept if it has this share of its level's strength in that polarization. In a gas that
is warm enough to fill the level, the wings of its other lines cover anything weaker. The levels
of a cold gas keep lines down to the square of this."""

"""A finished table as part of a larger one, whose further nodes alone must be computed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from magnetion._version import __version__
from magnetion.runner.job import Index, Job, PointValues
from magnetion.tables import store
from magnetion.tables.layout import Contents

_SAME = 1e-9  # two ways to write an axis may differ by this share

Held = dict[Index, Callable[[], PointValues]]
"""For each point of a grid that a file holds already, how to load it."""


def held_points(contents: Contents, job: Job) -> Held | None:
    """The points of a job that a finished table has; None unless the job has all its nodes."""
    old, new = contents.specification, dict(job.specification)
    axes = contents.layout.axes
    settings = [
        {key: value for key, value in each.items() if key not in axes} for each in (old, new)
    ]
    if (
        contents.meta["magnetion_version"] != __version__
        or old.keys() != new.keys()
        or settings[0] != settings[1]
    ):
        return None
    same = {name: np.isclose(np.c_[old[name]], new[name], _SAME, 0) for name in axes}
    if not all(each.any(axis=1).all() for each in same.values()):
        return None
    if len(contents.arrays.get("from_axis", ())) == 1 < len(new.get("angle", ())):
        return {}  # it knows its stars from one angle alone
    places = [same[axis.name].argmax(axis=1).tolist() for axis in job.axes]
    return {
        tuple(own[i] for own, i in zip(places, index, strict=True)): partial(
            store.stored_point, contents, index
        )
        for index in np.ndindex(*map(len, places))
    }

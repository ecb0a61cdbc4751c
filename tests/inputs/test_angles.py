"""Directions, by angle or by cosine."""

import astropy.units as u
import numpy as np
import pytest

from magnetion import InputError
from magnetion.inputs.angles import angle_radians, ray_angles


@pytest.mark.parametrize(
    ("angle", "cosine", "degrees"),
    [
        ("30deg", None, 30),
        (0, None, 0),
        ("30deg,60deg", None, [30, 60]),
        ("30, 60 deg", None, [30, 60]),
        ("0,30,60°", None, [0, 30, 60]),
        ([0, "90 deg", np.pi * u.rad], None, [0, 90, 180]),
        ([[10], [20]] * u.deg, None, [[10], [20]]),
        (np.float32(np.pi) * u.rad, None, 180),
        (None, 0.5, 60),
        (None, "0.5", 60),
        (None, "0,0.5,1", [90, 60, 0]),
        (None, "-1, 0", [180, 90]),
        (None, np.array([[0.5, -0.5]]), [[60, 120]]),
    ],
)
def test_rays(angle, cosine, degrees):
    found = ray_angles(angle, cosine)
    assert found.shape == np.shape(degrees)
    assert np.degrees(found) == pytest.approx(np.array(degrees), abs=1e-12)


@pytest.mark.parametrize(
    ("angle", "cosine", "cause"),
    [
        (0.5, None, r"0.5deg or 0.5rad.*cosine=0.5 \(--cosine 0.5\)"),
        ("0.5", None, "--cosine"),
        (np.linspace(0, 1, 5), None, "cosine=0.25"),
        ("30deg,60", None, "write 60deg or 60rad$"),
        ("181deg", None, "0 to 180 deg, not 181"),
        (["1deg", "-1deg"], None, "not -1 deg"),
        ("nan deg", None, "finite"),
        ([], None, "empty"),
        (None, 1.5, "from -1 to 1"),
        (None, "nan", "from -1 to 1"),
        (None, "0,5", "ambiguous"),
        (None, "60deg", "plain number"),
        ("60deg", 0.5, "not both"),
        (None, None, "or its cosine$"),
    ],
)
def test_refused(angle, cosine, cause):
    with pytest.raises(InputError, match=cause):
        ray_angles(angle, cosine)


def test_a_list_where_one_angle_belongs():
    for several in ("30deg,60deg", [30, 60] * u.deg):
        with pytest.raises(InputError, match="one value here"):
            angle_radians(several)

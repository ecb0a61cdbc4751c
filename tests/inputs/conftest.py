"""Random text, the same on every run."""

import random

import pytest


@pytest.fixture
def gibberish():
    """Makes strings from the given letters, with any Unicode character mixed into half of them."""

    def strings(letters, longest):
        draw = random.Random(0)
        for stray in (0, 0.3) * 1000:
            yield "".join(
                chr(draw.randrange(draw.choice([0x80, 0x3000, 0x110000])))
                if draw.random() < stray
                else draw.choice(letters)
                for _ in range(draw.randint(0, longest))
            )

    return strings

"""The stems' colours are far apart in CIEDE2000, where 1 can just be seen side by side."""

import itertools

import pytest
from coloraide import Color

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.editing.colours import colour_of
from sepstudio.editing.pictures.colour_maps import BY_SOURCE

# A song whose Other is split in four shows the stems 1 to 3 and 5 to 8, and a rest.
KEYS = (*range(1, 9), RESIDUAL)


def least_distance(colours, vision=None):
    seen = [Color(each).filter(vision).clip() if vision else Color(each) for each in colours]
    return min(a.delta_e(b, method="2000") for a, b in itertools.combinations(seen, 2))


@pytest.mark.parametrize(
    ("vision", "flat", "tinted"),
    [(None, 20, 16), ("protan", 12, 9), ("deutan", 11, 8), ("tritan", 10, 8)],
)
def test_eight_stems_and_the_rest_can_be_told_apart(vision, flat, tinted):
    colours = [colour_of(key) for key in KEYS]
    assert least_distance(colours, vision) > flat
    for background in ("#ffffff", "#15171b"):
        assert min(least_distance([each, background], vision) for each in colours) > 10
    for shade in (128, 191):
        tints = [BY_SOURCE.table(key, faded=False)[shade, :3] for key in KEYS]
        assert least_distance([f"#{tint.tobytes().hex()}" for tint in tints], vision) > tinted


def test_sixteen_stems_have_colours_of_their_own_that_carry_a_dark_number():
    colours = [colour_of(key) for key in (*range(1, 17), RESIDUAL)]
    assert least_distance(colours) > 14
    assert min(Color(each).contrast("#101216") for each in colours) >= 4.5  # WCAG's level AA.

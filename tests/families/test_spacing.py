import pytest

from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.spacing import decay_sums, travel_time
from sepstudio.lab.mixing import convolve
from sepstudio.lab.room import Room, room_filters
from tests.scenes import RATE, voices


@pytest.mark.parametrize("metres", [0.05, 0.2, 1.0])
def test_the_spacing_is_heard_in_the_reverberation(metres):
    places = {"left": (1.5, 2.6), "ahead": (2.5, 3.0), "right": (3.4, 2.4)}
    filters = room_filters(Room(5, 4.2, 2.6, 0.3, metres), (2.4, 1.7), places, RATE)
    mixture = convolve(voices(6), filters).sum(axis=0)
    (tier,) = Stft(RATE, StftSettings(512)).analyse(mixture, 0, mixture.shape[1]).tiers
    assert 343 * travel_time(decay_sums(tier.values), RATE / 512) == pytest.approx(metres, rel=0.35)

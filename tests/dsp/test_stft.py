import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sepstudio.dsp.stft import Stft, StftSettings
from tests.scenes import noise


@given(
    length=st.integers(1, 9000),
    size=st.integers(32, 3000),
    window=st.sampled_from(["hann", "hamming", "blackman", "sine"]),
    overlap=st.floats(25, 95),
)
def test_inversion_is_exact_for_any_window(length, size, window, overlap):
    samples, stft = noise(2, length), Stft(8000, StftSettings(size, window, overlap))
    np.testing.assert_allclose(
        stft.synthesise(stft.analyse(samples, 0, length)), samples, atol=3e-6
    )


def test_the_default_window_follows_the_rate():
    assert [Stft(rate, StftSettings()).longest_window for rate in (8000, 44100)] == [768, 4096]

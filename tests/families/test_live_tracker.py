"""Finding and following talkers as they are heard."""

import numpy as np
import pytest

from sepstudio.audio.resampling import resampled
from sepstudio.families.spatial.live.tracker import TalkerTracker
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import mix
from sepstudio.progress import Progress
from tests.scenes import DELAYED, PANNED, RATE, noise, scene, talk, voices


def after_each_block(samples, size=RATE // 4, rate=RATE):
    tracker, seen = TalkerTracker(rate), []
    for start in range(0, samples.shape[1], size):
        tracker.hear(samples[:, start : start + size])
        seen.append(tracker.talkers)
    return seen


def clear(talkers):
    return {talker.key: talker.position for talker in talkers if talker.is_clear}


@pytest.mark.parametrize(
    ("positions", "rate"), [(PANNED, RATE), (DELAYED, 44100), (((30, 62), (60, -50)), 8000)]
)
def test_talkers_who_speak_at_once_are_located(positions, rate):
    samples = np.array([resampled(each, RATE, rate) for each in scene(positions, 2)[0].samples])
    strongest = after_each_block(samples, rate=rate)[-1][: len(positions)]
    angles, delays = np.array(sorted(talker.position for talker in strongest)).T
    np.testing.assert_allclose(angles, [angle for angle, _ in positions], atol=3)
    np.testing.assert_allclose(delays * RATE / rate, [delay for _, delay in positions], atol=0.2)


def test_neither_the_blocks_nor_the_level_matter():
    samples = scene(DELAYED, 2)[0].samples[:, :RATE]
    (whole,) = after_each_block(samples, RATE)
    assert whole
    assert after_each_block(samples, 333)[-1] == whole
    assert clear(after_each_block(samples * 2.0**-30)[-1]) == clear(whole)


def test_a_talker_keeps_key_and_place_through_a_pause():
    seen = after_each_block(talk()[0].samples)
    ((woman, place),) = clear(seen[3]).items()
    assert len(clear(seen[15])) == len(clear(seen[-1])) == 2
    paused, back = ({each.key: each for each in seen[n]}[woman] for n in (19, 26))
    assert paused.silent_seconds > 2 and back.silent_seconds < 0.5
    assert (place.delay, back.position.delay) == pytest.approx((5, 5), abs=0.2)


def test_a_walker_is_followed_past_a_talker_who_stands():
    clip, _ = mix(EXAMPLES["walk"].recipe, Progress())
    seen = [clear(talkers) for talkers in after_each_block(clip.samples[:, : 11 * RATE])]
    stander, walker = sorted(seen[-1])
    assert all(abs(each[stander].delay + 10) < 0.3 for each in seen[3:])
    for block in (*range(12, 24), *range(32, 44)):
        true = 34 * np.cos(2 * np.pi * (block + 1) / 4 / 14)
        # In a third of a second the walker covers up to 5 samples.
        assert seen[block][walker].delay == pytest.approx(true, abs=5)


def test_silence_and_noise_hold_no_talker_and_one_signal_holds_one():
    voice = voices(1)[0] + voices(1)[1]
    assert after_each_block(np.hstack([np.zeros((2, 4000)), noise(2, RATE)]))[-1] == ()
    for samples, angle in (([voice, voice], 45), ([voice, 0 * voice], 0)):
        (talker,) = after_each_block(np.array(samples))[-1]
        assert talker.position == (angle, 0)

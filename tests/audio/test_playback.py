import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio import device
from sepstudio.audio.playback import Player
from sepstudio.audio.tracks import Tracks
from sepstudio.errors import SepStudioError
from sepstudio.gui.system import SOUND_PACKAGES, missing_packages
from tests.scenes import RATE, noise
from tests.speaker import Speaker

FADE = 128


def tones(*hertz):
    waves = 0.4 * np.cos(2 * np.pi * np.outer(hertz, np.arange(RATE)) / RATE, dtype=np.float32)
    return Tracks.holding(np.stack([waves, waves], axis=1), RATE, range(1, len(hertz) + 1))


def play_through(player, tracks):
    player.load(tracks)
    player.play()
    deadline = time.monotonic() + 20
    while player.playing and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not player.playing


def test_undisturbed_playback_is_exact():
    samples, speaker = noise(2, 2, 9000), Speaker()
    player = Player(speaker)
    player.gains = {2: 0.5}
    play_through(player, Tracks.holding(samples, RATE, (1, 2)))
    expected = samples[0] + 0.5 * samples[1]
    np.testing.assert_allclose(speaker.heard[:, FADE:9000], expected[:, FADE:], atol=1e-6)
    assert player.position == 9000


def test_no_change_clicks():
    speaker = Speaker()
    player = Player(speaker)
    changes = [
        lambda: setattr(player, "gains", {1: 0.0}),
        lambda: player.seek(333),
        lambda: setattr(player, "volume", 0.3),
        lambda: player.load(tones(70, 95)),
        lambda: setattr(player, "loop", (5000, 5777)),
        lambda: player.pause(wait=False),
    ]
    speaker.hook = lambda frames: (
        changes and frames > 3000 * (7 - len(changes)) and changes.pop(0)()
    )
    play_through(player, tones(50, 83))
    assert not changes
    assert np.abs(np.diff(speaker.heard, prepend=0, append=0)).max() < 0.035


def test_a_loop_repeats_exactly():
    samples, speaker = noise(1, 2, 9000), Speaker()
    player = Player(speaker)
    player.loop = (3000, 5000)
    speaker.hook = lambda frames: frames > 7000 and player.pause(wait=False)
    play_through(player, Tracks.holding(samples, RATE, [1]))
    np.testing.assert_allclose(
        speaker.heard[:, 4000 + FADE : 6000], samples[0, :, 3000 + FADE : 5000], atol=1e-6
    )


def test_old_tracks_play_on_while_new_ones_are_slow():
    speaker = Speaker(pace=0.5)
    player = Player(speaker)
    steady = Tracks.holding(np.full((1, 2, RATE), 0.5, np.float32), RATE, [1])
    slow = replace(steady, render=lambda a, b: (time.sleep(0.03), steady.render(a, b) / 2)[1])
    speaker.hook = lambda frames: frames > 2000 and player.load(slow)
    play_through(player, steady)
    assert speaker.heard[0, FADE:RATE].min() == speaker.heard[0, RATE - 1] == 0.25


def test_tracks_with_longer_pages_take_over_without_a_gap_or_a_click():
    speaker = Speaker()
    player = Player(speaker)
    preview = Tracks.holding(np.full((1, 2, RATE), 0.5, np.float32), RATE, [1])
    fitted = replace(preview, render=lambda a, b: preview.render(a, b) / 2, block=2**18)
    speaker.hook = lambda frames: frames > 2000 and player.load(fitted)
    play_through(player, replace(preview, block=2**12))
    heard = speaker.heard[0, FADE:RATE]
    assert (heard[0], heard[-1], heard.min()) == (0.5, 0.25, 0.25)
    assert np.abs(np.diff(heard)).max() < 0.01


def test_a_device_with_another_rate_keeps_the_pitch():
    speaker = Speaker(rate=48000)
    play_through(Player(speaker), tones(440))
    assert np.abs(np.fft.rfft(speaker.heard[0, :48000])).argmax() == 440


def test_an_unplugged_device_stops_playback_with_its_reason():
    speaker = Speaker()
    speaker.hook = lambda frames: 1 / (frames < 1000)
    player = Player(speaker)
    play_through(player, tones(440))
    assert isinstance(player.failure, ZeroDivisionError)


def test_a_failed_switch_keeps_the_old_device():
    def connect(kind, name, rate, channels):
        if name == "gone":
            raise SepStudioError("not connected")
        return Speaker(rate)

    player = Player(connect)
    player.use_device("here")
    with pytest.raises(SepStudioError):
        player.use_device("gone")
    assert player.device == "here"


def test_without_portaudio_the_message_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(SepStudioError, match=r"PortAudio.*install"):
        device.open_stream("output", None, RATE, 2)


@pytest.mark.skipif(
    sys.platform != "linux" or bool(missing_packages(SOUND_PACKAGES)),
    reason="needs PortAudio and ALSA",
)
def test_real_portaudio_puts_out_the_samples(tmp_path):
    raw = tmp_path / "out.raw"
    (tmp_path / "asound.conf").write_text(
        f'pcm.default {{ type file; slave.pcm {{ type null }}; file "{raw}"; format raw }}'
    )
    np.save(tmp_path / "in.npy", samples := noise(2, 2, RATE))
    script = f"""
import time, numpy
from sepstudio.audio.playback import Player, Tracks
player = Player()
player.load(Tracks.holding(numpy.load("in.npy"), {RATE}, (1, 2)))
player.gains = {{1: 0.0}}
player.play()
while player.playing:
    time.sleep(0.01)
assert player.failure is None, player.failure
"""
    environment = {**os.environ, "ALSA_CONFIG_PATH": str(tmp_path / "asound.conf")}
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True, timeout=60
    )
    heard = np.fromfile(raw, np.float32).reshape(-1, 2).T
    start = np.abs(heard[0] - samples[1, 0, 1000]).argmin() - 1000
    np.testing.assert_allclose(
        heard[:, start + FADE : start + RATE], samples[1, :, FADE:], atol=1e-6
    )

"""Make the dry mono sounds that the offline examples are mixed from.

Needs FluidSynth, the FluidR3_GM sound font and these Python packages:
piper-tts huggingface_hub mido numpy scipy soundfile
"""

import os

# As in sepstudio/privacy.py. Piper loads ONNX Runtime, and this script runs without SepStudio.
os.environ["ORT_DISABLE_TELEMETRY"] = os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import piece
import singer
import soundfile
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from piper import PiperVoice, SynthesisConfig
from scipy.signal import resample_poly

Signal = NDArray[np.float64]

OUTPUT = Path(__file__).resolve().parents[1] / "resources" / "sounds"
SOUND_FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
MUSIC_RATE = 44_100
MIX_PEAK_DB = -3.5
SPEECH_RATE = 16_000
SPEECH_SECONDS = 10
SPEECH_RMS_DB = -26.0
PAUSE_SECONDS = 0.2

# File name: the model's path in rhasspy/piper-voices, and what it says.
VOICES = {
    "ljspeech": (
        "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx",
        "Chop two onions and fry them gently until they turn golden. "
        "Add the tomatoes and a pinch of salt, "
        "then let the soup simmer while you slice some fresh bread.",
    ),
    "john": (
        "en/en_US/john/medium/en_US-john-medium.onnx",
        "The morning train was late again, so I took my bicycle instead. "
        "The path along the river was quiet, and I reached the office just before nine.",
    ),
    "cori": (
        "en/en_GB/cori/high/en_GB-cori-high.onnx",
        "Tomorrow will start cold and foggy, with showers moving in from the west. "
        "By the afternoon the sky should clear, leaving a bright and breezy evening for a walk.",
    ),
}


def with_rms(signal: Signal, decibels: float) -> Signal:
    """Scale a signal to an RMS in dBFS."""
    return signal * 10 ** (decibels / 20) / np.sqrt(np.mean(signal**2))


def trim(signal: Signal) -> Signal:
    """Remove the silence around a sentence, keeping a faded 30 ms margin at each end."""
    margin = round(0.03 * SPEECH_RATE)
    loud = np.flatnonzero(np.abs(signal) > 0.005 * np.abs(signal).max())
    kept = signal[max(loud[0] - margin, 0) : loud[-1] + margin]
    to_edge = np.minimum(np.arange(len(kept)), np.arange(len(kept))[::-1])
    return kept * np.minimum(to_edge / margin, 1)


def speak(voice: PiperVoice, text: str, length_scale: float) -> Signal:
    """Synthesise a text with a short, fixed pause between its sentences."""
    config = SynthesisConfig(length_scale=length_scale, normalize_audio=False)
    pieces = []
    for sentence in voice.synthesize(text, config):
        audio = resample_poly(sentence.audio_float_array, SPEECH_RATE, sentence.sample_rate)
        pieces += [trim(audio), np.zeros(round(PAUSE_SECONDS * SPEECH_RATE))]
    return np.concatenate(pieces[:-1])


def make_speech(model: str, text: str) -> Signal:
    """Fit a whole text into the clip by adjusting the pace, so that no word is cut."""
    files = [hf_hub_download("rhasspy/piper-voices", model + end) for end in ("", ".json")]
    voice = PiperVoice.load(*files)
    frames = SPEECH_SECONDS * SPEECH_RATE
    length_scale = 1.0
    # Piper draws phoneme durations at random, so the same pace gives varying lengths.
    for _ in range(20):
        speech = speak(voice, text, length_scale)
        spare = frames - len(speech)
        if 0 <= spare <= 0.03 * frames:
            print(f"{Path(model).stem}: length scale {length_scale:.2f}")
            return with_rms(np.pad(speech, (spare // 2, spare - spare // 2)), SPEECH_RMS_DB)
        length_scale *= 0.985 * frames / len(speech)
    raise SystemExit(f"Could not fit the text for {model} into {SPEECH_SECONDS} s.")


def render(part: piece.Part, sound_font: Path) -> Signal:
    """Render a part dry and in mono, adding its ring-out to its start so that it loops."""
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "part.mid"), Path(folder, "part.wav")
        piece.to_midi(part).save(midi)
        options = f"-n -i -q --reverb=0 --chorus=0 -r {MUSIC_RATE} -O float -T wav".split()
        subprocess.run(["fluidsynth", *options, "-F", wave, sound_font, midi], check=True)
        mono = soundfile.read(wave)[0].mean(axis=1)
    frames = round(piece.SECONDS * MUSIC_RATE)
    loop = np.pad(mono, (0, -len(mono) % frames)).reshape(-1, frames).sum(axis=0)
    return loop - loop.mean()


def make_music(sound_font: Path) -> dict[str, Signal]:
    """Render every part, scaled so that the plain sum is the finished mix."""
    stems = {
        name: with_rms(render(part, sound_font), part.level) for name, part in piece.parts().items()
    }
    gain = 10 ** (MIX_PEAK_DB / 20) / np.abs(sum(stems.values())).max()
    return {name: gain * stem for name, stem in stems.items()}


def write(path: Path, signal: Signal, rate: int) -> None:
    """Write a 16-bit FLAC file."""
    if np.abs(signal).max() >= 1:
        raise SystemExit(f"{path.name} would clip.")
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, signal, rate, subtype="PCM_16", compression_level=1.0)
    print(f"Wrote {path}")


def main() -> None:
    """Make the sounds named on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speech", "music", "singer"], help="make just one group")
    parser.add_argument("--output", type=Path, default=OUTPUT, help="folder to write to")
    parser.add_argument("--sound-font", type=Path, default=SOUND_FONT, help="General MIDI .sf2")
    args = parser.parse_args()
    if args.only in (None, "singer"):
        voice = with_rms(singer.sing(MUSIC_RATE), SPEECH_RMS_DB)
        write(args.output / "singer.flac", voice, MUSIC_RATE)
    if args.only in (None, "music"):
        if not shutil.which("fluidsynth"):
            parser.error("fluidsynth is not on the PATH")
        if not args.sound_font.is_file():
            parser.error(f"no sound font at {args.sound_font}; give one with --sound-font")
        for name, stem in make_music(args.sound_font).items():
            write(args.output / f"{name}.flac", stem, MUSIC_RATE)
    if args.only in (None, "speech"):
        for name, (model, text) in VOICES.items():
            write(args.output / f"{name}.flac", make_speech(model, text), SPEECH_RATE)


if __name__ == "__main__":
    main()

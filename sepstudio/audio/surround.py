"""Surround sound: telling it from microphones, weighing its channels, and labelling them in a file.

A recording's *speakers* are FFmpeg's short name for each of its channels, such as "FL". Mono,
stereo and microphones have none.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.decoding.layout import VORBIS, Layout, energy_and_treble

# The order of the channels in a WAV or FLAC file, and of the bits in its channel mask.
_MASK_ORDER = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)
_SURROUNDS = ("SL", "SR", "BL", "BC", "BR", "TBL", "TBC", "TBR")
_SURROUND_WEIGHT = 1.41
# A microphone has at least this share of the other channels' mean energy, and of their treble.
_MICROPHONE_SHARE = 0.01
_ENCODER_LAYOUTS = {
    "5.1": {"FL", "FR", "FC", "LFE", "BL", "BR"},
    "7.1": {"FL", "FR", "FC", "LFE", "BL", "BR", "SL", "SR"},
}


def speakers_of(layout: Layout, samples: Samples) -> Layout:
    """The layout if the samples, of shape (channels, length), are surround sound; else nothing.

    FLAC, Ogg and many programs label any channels as surround sound. So the labels count only if
    there is a centre or an effects channel, and the effects channel is not like the others.
    """
    if not ({"FC", "LFE"} & set(layout) and set(layout) <= set(_MASK_ORDER)):
        return ()
    if "LFE" in layout:
        measures = [energy_and_treble(channel) for channel in samples]
        effects = measures.pop(layout.index("LFE"))
        if all(effects > _MICROPHONE_SHARE * np.mean(measures, axis=0)):
            return ()
    return layout


def loudness_weights(speakers: Sequence[str], channels: int) -> np.ndarray:
    """The weight of each channel's power in ITU-R BS.1770.

    If the speakers are not those of so many channels, all count alike.
    """
    if len(speakers) != channels:
        return np.ones(channels)
    weights = {"LFE": 0.0} | dict.fromkeys(_SURROUNDS, _SURROUND_WEIGHT)
    return np.array([weights.get(name, 1.0) for name in speakers])


def channel_mask(speakers: Layout) -> int:
    """The number by which a WAV or FLAC file says which speakers it has."""
    return sum(1 << _MASK_ORDER.index(name) for name in speakers)


def mask_order(speakers: Layout) -> list[int]:
    """The channels' indices in the order that WAV, FLAC and FFmpeg's encoders expect."""
    return [speakers.index(name) for name in _MASK_ORDER if name in speakers]


def vorbis_order(speakers: Layout) -> list[int]:
    """The channels' indices in the order of Ogg Vorbis, or none if it has no such layout."""
    names, wanted = _with_surrounds_behind(speakers), VORBIS.get(len(speakers), ())
    return [names.index(name) for name in wanted] if set(names) == set(wanted) else []


def encoder_layout(speakers: Layout) -> str:
    """FFmpeg's name for the layout if a video's new sound can have it, or else nothing."""
    names = set(_with_surrounds_behind(speakers))
    return next((layout for layout, own in _ENCODER_LAYOUTS.items() if own == names), "")


def _with_surrounds_behind(speakers: Layout) -> Layout:
    """Some formats call the only pair of surrounds "side", and others call it "back"."""
    if {"BL", "BC", "BR"} & set(speakers):
        return speakers
    return tuple({"SL": "BL", "SR": "BR"}.get(name, name) for name in speakers)

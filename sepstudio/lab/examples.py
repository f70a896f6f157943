"""The bundled examples: recipes, so that their true sources are known."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sepstudio.lab.recipe import Output, Part, Recipe


@dataclass(frozen=True)
class Example:
    """A ready-made mixture: a line about it, and the recipe that makes it."""

    summary: str
    recipe: Recipe


_VOICES = (
    Part("ljspeech", angle=25, delay=5, x=1.4, y=2.2, azimuth=-50),
    Part("john", angle=48, delay=-1.5, x=2.6, y=2.7, azimuth=5),
    Part("cori", angle=66, delay=-7, x=3.5, y=2.0, azimuth=55),
)
_INTERVIEW = (
    replace(_VOICES[0], turns=((0.5, 4.35), (11.2, 13.75))),
    replace(_VOICES[1], turns=((3.8, 8.55), (14.2, 16.85))),
    replace(_VOICES[2], turns=((9.0, 11.3),)),
)
_WALK = (
    Part("john", angle=54, delay=-10, x=2.7, y=3.2, turns=((0.2, 7.5), (10.0, 12.7))),
    Part(
        "ljspeech",
        angle=32,
        delay=34,
        x=1.2,
        azimuth=-50,
        turns=((2.2, 6.05), (7.5, 13.65)),
        angle_swing=24,
        delay_swing=-68,
    ),
)
_PODCAST = (Part("john", turns=((5.0, 14.0),)), Part("piano", gain=-8))
_TRIO = (
    Part("guitar", angle=18, x=1.4, y=2.2, azimuth=-50),
    Part("bass", angle=45, x=2.6, y=2.7),
    Part("flute", angle=70, x=3.5, y=2.0, azimuth=55),
)

_BAND = (
    Part("singer", gain=2),
    Part("drums", gain=-2),
    Part("bass"),
    Part("guitar", gain=-1, angle=15),
    Part("piano", gain=-1, angle=75),
)

EXAMPLES = {
    "trio": Example(
        "Guitar, bass and flute, panned as in a studio mix.", Recipe(_TRIO, "pan", "Trio")
    ),
    "voices": Example(
        "Synthetic speech from three places, with level differences and delays.",
        Recipe(_VOICES, "delay", "Three voices"),
    ),
    "spaced": Example(
        "The same voices at microphones a metre apart, where the phase wraps many times.",
        Recipe(
            tuple(replace(part, delay=6 * part.delay) for part in _VOICES), "delay", "Spaced pair"
        ),
    ),
    "room": Example(
        "The same synthetic voices before two microphones in a reverberant room.",
        Recipe(_VOICES, "room", "Voices in a room"),
    ),
    "walk": Example(
        "One synthetic voice stands still, and another walks past the microphones and back.",
        Recipe(_WALK, "delay", "Walking past", Output(seconds=14.0)),
    ),
    "interview": Example(
        "Two synthetic voices take turns in a noisy room, and a third says one sentence.",
        Recipe(_INTERVIEW, "room", "Interview", Output(seconds=18.0, noise="20")),
    ),
    "podcast": Example(
        "A piano, and then a synthetic voice over it, on one channel.",
        Recipe(_PODCAST, "mono", "Podcast", Output(seconds=14.0, noise="30")),
    ),
    "song": Example(
        "A synthetic singer, drums and bass in the middle, between a guitar and a piano.",
        Recipe(_BAND, "pan", "Song"),
    ),
    "mono": Example(
        "A synthetic man and woman on one channel, to be told apart by pitch.",
        Recipe(_VOICES[:2], "mono", "One microphone"),
    ),
    "drums": Example(
        "A synthetic voice over drums on one channel, for the listener, Song or marks.",
        Recipe((Part("john"), Part("drums")), "mono", "Voice and drums", Output(seconds=10.0)),
    ),
}

"""Made-up recordings on which Auto learns what a song is, and what only resembles one.

Their real singers and bands come from the songs that tune Song, and from the even rows of
`real/index.csv`. Half of the solo instruments serve too. Everything else comes from the training
recordings and the example sounds.
"""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks import common, songs
from benchmarks.rooms import around
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled
from sepstudio.features.listener import RATE
from sepstudio.features.position import Position
from sepstudio.lab.mixing import convolve, place
from sepstudio.lab.recipe import SOUNDS
from sepstudio.lab.room import Room, room_filters
from training.recordings import credits

_ROOMS = 6


def even_rows(data: Path) -> list[dict[str, str]]:
    """Return the rows of the real recordings that may be learned from."""
    with (data / "real" / "index.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))[::2]


class Cases:
    """Each method makes one random recording, of shape (channels, samples)."""

    def __init__(self, data: Path) -> None:
        self.rng = rng = np.random.default_rng(0)
        self.length = 0
        self._data = data
        self._files = [row["file"] for row in credits(data)]
        sung = [*songs.half(data, "tuning"), data / "song"]
        folders = [*sung, *songs.half(data, "tuning", "instrumentals")]
        self._songs = [resampled(songs.true_stems(each), songs.RATE, RATE) for each in folders]
        rows = (row for row in even_rows(data) if row["true parts"] == "vocals")
        paths = ((data / "real" / row["file"]).with_suffix(".vocals.flac") for row in rows)
        self._singers = [read_clip(path).samples[0] for path in paths]
        self._singers += [stems[0].mean(axis=0) for stems in self._songs[: len(sung)]]
        bundled = common.dry_sounds(SOUNDS, RATE)
        solos = list(common.dry_sounds(data / "instruments", RATE).items())[::2]
        self._solos = [np.ravel(sound) for _, sound in solos]
        self._chords = [sound for name, sound in bundled.items() if name in ("guitar", "piano")]
        self._rooms = []
        for _ in range(_ROOMS):
            room = Room(5, 4.2, 2.6, rng.uniform(0.15, 0.35), rng.choice([0.05, 0.12, 0.3, 1.0]))
            places = around((2.4, 1.7), 1.2, common.spread(rng, 4, -70, 70, 25))
            self._rooms.append(room_filters(room, (2.4, 1.7), places, RATE))

    def clips(self, make: Callable[[], np.ndarray], count: int) -> Iterator[Clip]:
        """Yield so many recordings from one of the methods, each 4 to 10 s long."""
        for _ in range(count):
            self.length = int(self.rng.uniform(4, 10) * RATE)
            yield Clip(np.atleast_2d(make()).astype(np.float32), RATE)

    def _any(self, choices: list) -> np.ndarray:
        return choices[self.rng.integers(len(choices))]

    def _cut(self, sound: np.ndarray, level_db: tuple[float, float] = (0, 0)) -> np.ndarray:
        """Return a random piece at a random speed, and at a level within those limits."""
        sound = resampled(sound, int(self.rng.choice([0.9, 1, 1, 1.1]) * RATE), RATE)
        start = self.rng.integers(max(sound.shape[-1] - self.length, 1))
        piece = sound.take(np.arange(start, start + self.length), axis=-1, mode="wrap")
        return piece / (piece.std() + 1e-9) * 10 ** (self.rng.uniform(*level_db) / 20)

    def _recorded(self, kind: str, level_db: tuple[float, float] = (0, 0)) -> np.ndarray:
        name = self._any([name for name in self._files if name.startswith(kind)])
        return self._cut(read_clip(self._data / "training" / name).samples[0], level_db)

    def _accompaniment(self, level_db: tuple[float, float]) -> np.ndarray:
        if self.rng.random() < 0.5:
            return self._recorded("music", level_db)
        return self._cut(self._any(self._songs)[1:].sum(axis=0), level_db)

    def song(self) -> np.ndarray:
        """A real song, mixed again: in mono, with a part left out, or with its players panned."""
        rng, stems = self.rng, self._cut(self._any(self._songs))
        stems *= 10 ** (rng.uniform([-4, -5, -5, -5], [8, 4, 4, 6]) / 20)[:, None, None]
        if rng.random() < 0.3:
            stems[3] = self._cut(self._any(self._songs)[3]) * stems[3].std()
        if rng.random() < 0.3:
            stems[3] = place([stems[3].mean(axis=0)], [Position(rng.uniform(5, 85))])[0] * 1.4
        elif rng.random() < 0.35:  # Two dry guitars, to the left and to the right.
            second = self._cut(self._any(self._songs)[3].mean(axis=0)) * stems[3].std()
            sides = [Position(rng.uniform(0, 30)), Position(rng.uniform(60, 90))]
            stems[3] = place([stems[3].mean(axis=0), second], sides).sum(axis=0)
        for part in np.flatnonzero(rng.random(3) < 0.15):
            stems[part] *= np.array([[1], [rng.uniform(0.75, 1.33)]])
        if stems[0].std() > 0.1 and rng.random() < 0.3:
            stems[self._any([[1], [2], [3], [1, 2]])] = 0
        mixture = stems.sum(axis=0)
        return mixture.mean(axis=0) if rng.random() < 0.25 else mixture

    def rhythm_section(self) -> np.ndarray:
        """Real drums, with or without a bass and a little of the rest, and with no singer."""
        stems = self._cut(self._any(self._songs))
        return np.tensordot(
            [0, 1, self.rng.choice([0, 0.3, 1]), self.rng.choice([0, 0.3])], stems, 1
        )

    def drummer(self) -> np.ndarray:
        """Drums alone, with the close microphones of two of them panned to either side."""
        kit = self._cut(self._any(self._songs)[1])
        close = [self._cut(self._any(self._songs)[1].mean(axis=0), (-10, 0)) for _ in range(2)]
        sides = [Position(self.rng.uniform(10, 40)), Position(self.rng.uniform(50, 80))]
        return kit + place(close, sides).sum(axis=0)

    def sung_over_music(self) -> np.ndarray:
        return self._cut(self._any(self._singers)) + self._accompaniment((-10, 4))

    def singer_and_guitar(self) -> np.ndarray:
        """A singer and one player in stereo. Either may stand aside, and they share one room."""
        rng, stems = self.rng, self._cut(self._any(self._songs))
        singer = self._cut(self._any(self._singers), (-3, 6))
        player = stems[3] if rng.random() < 0.4 else self._cut(self._any(self._chords))
        player = player / player.std() * np.array([[1], [rng.uniform(0.5, 2)]])
        pair = place([singer], [Position(rng.uniform(30, 60))])[0] * 1.4 + player
        tails = rng.standard_normal((2, RATE // 2)) * np.exp(np.linspace(0, -6, RATE // 2))
        echo = signal.fftconvolve(pair, tails, axes=1)[:, : self.length]
        return pair + echo * (pair.std() / echo.std() * 10 ** rng.uniform(-1.1, -0.4))

    def half_spoken(self) -> np.ndarray:
        """A real singer who is hurried until close to speech, over a band as loud as in a song."""
        singer = resampled(self._any(self._singers), int(self.rng.uniform(1.15, 1.4) * RATE), RATE)
        return self._cut(singer) + self._cut(self._any(self._songs)[1:].sum(axis=0), (-4, 5))

    def sung_in_noise(self) -> np.ndarray:
        return self._cut(self._any(self._singers)) + self._recorded("other", (-18, -4))

    def band_in_a_room(self) -> np.ndarray:
        """A whole song from one loudspeaker, heard by two microphones."""
        sound = np.atleast_2d(self.song()).mean(axis=0)
        return self._in_room([sound])

    def spoken_over_music(self) -> np.ndarray:
        return self._recorded("speech") + self._accompaniment((-16, 0))

    def voices_at_once(self) -> np.ndarray:
        voices = [self._recorded("speech", (-3, 3)) for _ in range(self.rng.integers(2, 5))]
        return self._in_room(voices) if self.rng.random() < 0.6 else self._panned(voices)

    def _players(self) -> list[np.ndarray]:
        """Return two to four dry sources: the parts of one song, or players who never met."""
        rng, count = self.rng, self.rng.choice([2, 3, 3, 4])
        if rng.random() < 0.6:
            stems = self._cut(self._any(self._songs).mean(axis=1))
            stems = rng.permutation(stems[stems.std(axis=1) > 0.05])[:count]
            return [stem / stem.std() * 10 ** rng.uniform(-0.4, 0.1) for stem in stems]
        kinds = [
            lambda: self._cut(self._any(self._solos), (-4, 4)),
            lambda: self._cut(self._any(self._solos), (-4, 4)),
            lambda: self._cut(self._any(self._singers), (-4, 4)),
            lambda: self._recorded("music", (-4, 4)),
        ]
        return [self._any(kinds)() for _ in range(count)]

    def _panned(self, sounds: list[np.ndarray]) -> np.ndarray:
        delay = self.rng.choice([0, 0, 0, 1, 8])
        angles = self.rng.permutation(common.spread(self.rng, len(sounds), 10, 80, 15))
        places = [Position(angle, self.rng.uniform(-delay, delay)) for angle in angles]
        return place(sounds, places).sum(axis=0)

    def _in_room(self, sounds: list[np.ndarray]) -> np.ndarray:
        filters = self.rng.permutation(self._any(self._rooms))[: len(sounds)]
        return convolve(sounds, filters).sum(axis=0)[:, : self.length]

    def panned_players(self) -> np.ndarray:
        return self._panned(self._players())

    def players_in_a_room(self) -> np.ndarray:
        return self._in_room(self._players())

    def music_and_a_sound_in_a_room(self) -> np.ndarray:
        music = np.atleast_2d(self._accompaniment((0, 0))).mean(axis=0)
        return self._in_room([music, self._recorded(self._any(["other", "speech"]))])

    def soloists(self) -> np.ndarray:
        """One to three melody instruments on one microphone, or a singer alone."""
        if self.rng.random() < 0.2:
            return self._cut(self._any(self._singers))
        count = self.rng.choice([1, 2, 2, 3])
        return sum(self._cut(self._any(self._solos), (-4, 4)) for _ in range(count))

"""What the Save button offers to write, as a function of the mixer and of what is heard."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.role import song_role
from sepstudio.core.registry import every_task
from sepstudio.core.tree import Tree, is_rest
from sepstudio.editing.audition import Audition
from sepstudio.editing.files.review import Review
from sepstudio.editing.outlines import Outlines
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems as SharedStems
from sepstudio.project.export_names import describe_stem, describe_stretch
from sepstudio.project.export_request import Channels, ExportRequest, Remix, Stems
from sepstudio.project.task_mixer import mixed_for, remix_name
from sepstudio.text import listed

_ANY_MIX = "this mix"
_NO_STEMS = "There are no stems to save yet"


@dataclass(frozen=True)
class Offer:
    """Something that can be saved in one step, and the words for it."""

    label: str
    """The text of its button, such as "Save karaoke"."""
    request: ExportRequest
    """What is written, in all but its format."""
    description: str = ""
    """Sentences that say more exactly what is written."""
    obstacle: str = ""
    """Why it cannot be saved now, as a sentence without its full stop, or "" if it can."""


class Saving:
    """The offers to save the separate tracks or their mix, and which of them is being heard.

    The original, a selection or a stem's errors are listened to only for comparison. While they
    play, the offers stay those of the mixer.
    """

    def __init__(
        self,
        stems: SharedStems,
        results: Results,
        audition: Audition,
        outlines: Outlines,
        review: Review,
    ) -> None:
        self._document = stems.document
        self._results = results
        self._audition = audition
        self._review = review
        self.outlines = outlines
        """These tell whether the residual is silent, and so a view of the offers must want them."""
        self.changed = self._document.graph.changes(
            lambda: None if stems.held is not None else self.main
        )
        """Emitted when `main` has changed. It waits for the end of a drag, to keep that quick."""

    @property
    def main(self) -> Offer:
        """What the button offers: to write a batch's open row again, or else what is heard."""
        return self.to_batch or self.heard

    @property
    def to_batch(self) -> Offer | None:
        """The offer to write the open row of a batch again, if one is open."""
        row = self._review.row
        if row is None or row.order is None:
            return None
        request = row.order.export
        if isinstance(request.content, Remix):
            task = row.order.task
            words = _on_the_button(remix_name(task)) if task else "the mix"
            obstacle = self.mix.obstacle
        else:
            words, obstacle = "the tracks", self.tracks.obstacle
        if self._results.playing_other_run:
            obstacle = "Another run is being played. Restore it first, or go back to the latest"
        description = (
            f"Writes the result in {row.folder} again, with your corrections and the batch's "
            "format, in place of the files that are there."
        )
        return Offer(f"Save {words} to the batch", request, description, obstacle)

    @property
    def heard(self) -> Offer:
        """The separate tracks while nothing alters their sum, and otherwise the mix."""
        is_untouched = all(gain == 1 for gain in self._gains().values())
        return self.tracks if is_untouched and not self._alterations() else self.mix

    @property
    def track_keys(self) -> tuple[int, ...]:
        """The stems that are not split, and then the residual unless that seems silent."""
        sounding = self._sounding_keys()
        stems = tuple(key for key in sounding if not is_rest(key))
        return (*stems, RESIDUAL) if any(map(is_rest, sounding)) else stems

    @property
    def tracks(self) -> Offer:
        """A file for each stem, but none for a residual or a part of a song that is silent."""
        keys = self.track_keys
        if not keys:
            return Offer("Save", ExportRequest(), obstacle=_NO_STEMS)
        content = Stems(keys)
        if not (self._results.is_final and self.outlines.derived.is_current):
            # The count goes by the preview or the last result, and the files by the final sound.
            stems = (key for key in self._leaf_keys() if not is_rest(key))
            content = Stems((*stems, RESIDUAL), skips_silent=True)
        leaves = self._results.leaves
        channels: Channels = "mono" if leaves and leaves.microphones.close else "all"
        names = listed([self._document.tree.label(key) for key in keys])
        empty = [key for key in self._leaf_keys() if not is_rest(key) and key not in keys]
        labels = listed([self._document.tree.label(key) for key in empty])
        silent = f" Silent, and so left out: {labels}." if empty else ""
        return Offer(
            "Save 1 track" if len(keys) == 1 else f"Save {len(keys)} tracks",
            ExportRequest(content, channels=channels, naming="titled"),
            f"A file each for {names}.{silent}{self._remark()}",
        )

    @property
    def mix(self) -> Offer:
        """One file with what the mixer plays."""
        gains = self._gains()
        if not gains:
            return Offer("Save", ExportRequest(Remix()), obstacle=_NO_STEMS)
        playing = {key for key, gain in gains.items() if gain}
        words, name = _name_mix(self._document.tree, gains.keys(), playing)
        if alterations := self._alterations():
            words += f" ({', '.join(alterations)})"
        request = ExportRequest(
            Remix(sound=self._sound, name=name),
            channels="stereo",
            level=self._is_levelled,
            naming="titled",
            speed=self._audition.speed,
            semitones=self._audition.semitones,
        )
        return Offer(
            f"Save {words}" if playing else "Nothing to save",
            request,
            f"One file with what the mixer plays, at its gains.{self._remark()}",
            "" if playing else "Everything is muted",
        )

    @property
    def _sound(self) -> Literal["plain", "dry", "binaural"]:
        if self._audition.hearing == "headphones":
            return "binaural"
        return "dry" if self._audition.hearing == "dry" and self._audition.has_dry else "plain"

    @property
    def _is_levelled(self) -> bool:
        levelling = self._audition.levelling
        return levelling.is_on and levelling.applies

    def _alterations(self) -> list[str]:
        """Return a word or two for each thing but the mixer that changes what is heard."""
        words = {"plain": [], "dry": ["dry"], "binaural": ["for headphones"]}[self._sound]
        if self._is_levelled:
            words.append("levelled")
        return words + describe_stretch(self._audition.stretch)

    def _gains(self) -> dict[int, float]:
        """Return the mixer's linear gain for each track that has sound. A dry rest has none."""
        keys = self._sounding_keys()
        if self._sound == "dry":
            keys = [key for key in keys if not is_rest(key)]
        gains = self._document.state.gains(keys)
        return {key: gains[key] for key in keys}

    def _leaf_keys(self) -> Sequence[int]:
        """Return the keys of the leaves that are being played, or else of the document's."""
        results, tree = self._results, self._document.tree
        if not tree.root.stems:
            return []
        if results.leaves and results.playing_other_run:
            return results.leaves.tracks.keys
        return tree.leaves

    def _sounding_keys(self) -> list[int]:
        """Return the keys of the leaves that are written, without any that may be left empty."""
        tree, outline = self._document.tree, self.outlines.outline

        def has_sound(key: int) -> bool:
            if not is_rest(key):
                stem = tree.stem(key)
                return not (stem and song_role(stem) and outline and outline.silent(key))
            if tree.root.rest_marks:
                return True
            if outline is not None and key in outline.keys:
                return not outline.silent(key)
            return any(stem.nouns for stem in tree.root.stems)  # It has a name, as "Background".

        return list(filter(has_sound, self._leaf_keys()))

    def _remark(self) -> str:
        """Return a sentence, after a space, if what is written needs telling from what is heard."""
        results = self._results
        if self._audition.hearing == "mixture":
            return " The original is playing only for comparison."
        if results.playing_other_run and results.run is not None:
            return f" The sound is that of run {results.run.number}, which is being played."
        if results.heard is None and not results.is_final:
            return " The separation is finished first, in place of the preview."
        return ""


def _on_the_button(name: str) -> str:
    """Return the words of a file's name as they follow "Save": "no noise" is "without noise"."""
    return f"without {name.removeprefix('no ')}" if name.startswith("no ") else name


def _name_mix(tree: Tree, keys: Collection[int], playing: set[int]) -> tuple[str, str]:
    """Return the words for a mix on the button and in a file's name.

    `keys` are the leaves that have sound, and `playing` are those that the mixer lets through. No
    words for the name leave it to `describe_remix`.
    """
    muted = set(keys) - playing
    if not muted:
        return _ANY_MIX, ""
    for task in every_task().values():
        if state := mixed_for(task, tree):
            gains = state.gains(list(keys))
            if playing == {key for key in keys if gains[key]}:
                return _on_the_button(remix_name(task)), remix_name(task)
    branches = {key: {leaf for leaf in keys if key in tree.path(leaf)} for key in tree.keys}
    for key, leaves in branches.items():
        if leaves == playing:
            return tree.label(key), describe_stem(tree, key)
    for key, leaves in branches.items():
        if leaves == muted:
            return f"without {tree.label(key)}", f"no {describe_stem(tree, key)}"
    return _ANY_MIX, ""

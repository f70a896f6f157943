"""Whatever is done to a workbench, it settles to what a fresh one makes of the same state."""

import random
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue
from sepstudio.dsp.area import Area
from sepstudio.editing.bands import derive_bands
from sepstudio.editing.brushing import Spot
from sepstudio.editing.editors.spatial.models import MapModels
from sepstudio.editing.pictures.appearance import LEFT
from sepstudio.errors import SepStudioError
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from tests.editing.bench import Bench
from tests.editing.student import only_sdr
from tests.scenes import PANNED, RATE, band, scene

SECONDS = 1.5
ROUNDS = 4
ACTIONS_IN_A_ROUND = 30


class Shown(Bench):
    """A workbench with everything in view."""

    def __init__(self):
        super().__init__()
        self.refiner.turn(True)
        self.views = [self.listening.heard, self.outlines.derived, self.scores.sdr]
        self.maps = maps = MapModels(self)
        self.bands = derive_bands(self.document, self.finder)
        self.views += [*maps.display.derived, maps.display.pan_by_frequency]
        self.views += [
            maps.pan_by_time,
            maps.delay_by_time,
            maps.display.phase_by_frequency,
            self.bands,
        ]
        maps.glass.set_in_view(True)
        self.spectrogram = self.spectrograms.at(0)
        self.spectrogram.resize(48, 32)
        self.views += [*self.spectrogram.derived, self.spectrogram.concentration]
        self.spectrogram.tinted.connect(self.offer_pictures)
        self.show_all()

    def offer_pictures(self):
        self.brushing.offer(self, [layer.picture for layer in self.spectrogram.layers])

    def show_all(self):
        for value in self.views:
            value.want(self)

    def settle(self):
        self.stems.hold(None)
        self.refiner.turn(True)
        self.show_all()
        self.graph.resume()
        self.jobs.finish()

    def derived_values(self):
        """All of them, in a form that can be compared."""
        analysis, leaves, player = self.finder.analysis, self.results.leaves, self.audition.player
        outline, sharpest = self.outlines.outline, self.spectrogram.layers[-1:]
        if self.spectrogram._subject.value is None:  # The last picture stays, and is not compared.
            sharpest = ()
        # A fresh close-up has no overview behind it, and one channel has no bins for the maps.
        is_stereo = bool(sharpest) and len(sharpest[0].picture.values) == 2
        is_comparable, bins = is_stereo and self.viewpoint.shows_all, self.brushing.bins
        return {
            "blocked": self.finder.blocked,
            "analysis": analysis and (analysis.kind.cue.key, repr(analysis.stems)),
            "sections": repr(self.listening.sections),
            "run": self.results.run and self.results.run.number,
            "fits": {key: (f.method.name, f.preview) for key, f in self.results.fits.items()},
            "stems": leaves and (leaves.tracks.keys, leaves.tracks.whole()),
            "played": (player._tracks.whole(), dict(player.gains), player.loop),
            "scores": [run.scores and run.scores.mean["sdr"] for run in self.runs.runs],
            "live scores": self.scores.of_stems(),
            "status": (self.status.quality, self.status.summary(), self.status.hint()),
            "outline": outline and list(vars(outline).values()),
            "pictures": [(each.picture.viewport, each.picture.levels) for each in sharpest],
            "tints": [(each.pixels, each.keys) for each in sharpest],
            "concentration": self.spectrogram.concentration.value,
            "brushed bins": is_comparable and bins and (bins.values, bins.hertz, bins.seconds),
            "lanes": self.lanes.keys,
            "form": self.settings.form.values,
            **self.what_the_maps_show(),
        }

    def what_the_maps_show(self):
        display, division = self.maps.display, self.maps.glass.division
        images = [self.maps.pan_by_time, self.maps.delay_by_time]
        images += [display.pan_by_frequency, display.phase_by_frequency]
        bands = self.bands.value
        return {
            "markers": self.maps.markers.sources,
            "maps": display.maps and (display.maps.duet.heights, display.maps.scatter),
            "maps' colours": display.maps and (display.maps.duet_owners, display.maps.stem_angles),
            "candidates": display.candidates,
            "convergence": self.maps.figures.progress,
            "maps by time and frequency": [each.value and vars(each.value) for each in images],
            "glass": division and (division.keys, division.parts, self.maps.glass.explanation),
            "bands": bands and bands.centres_hz,
        }


def fresh_copy(bench):
    """A new workbench that is given the state of the other, and none of its history."""
    fresh, document = Shown(), bench.document
    fresh.document.open(document.recording, document.envelope, document.state)
    fresh.finder._proposal_gesture = None  # A user may have deleted every stem.
    with fresh.graph.batch():
        for run in bench.runs.runs:
            fresh.runs.add(copy := replace(run, scores=None, dry_scores=None))
            if run is bench.results._picked:
                fresh.results.pick(copy)
        fresh.document.set_focus(document.focus)
        fresh.stems.select(bench.stems.selected_key)
        fresh.marking.select(bench.marking.selection)
        fresh.audition.set_region(bench.audition.region)
        fresh.audition.hear(bench.audition.hearing)
        fresh.viewpoint._time = bench.viewpoint.time
        fresh.brushing.inspect(bench.brushing.spot)
        if bench.maps.display.only_unexplained:
            fresh.maps.display.toggle_unexplained()
    fresh.spectrograms.look_at(bench.spectrograms.chosen)
    fresh.spectrograms.compare_with(bench.spectrograms.compared)
    fresh.spectrograms.appearance.show_signal(bench.spectrograms.appearance.signal)
    fresh.spectrograms.appearance.restyle(**vars(bench.spectrograms.appearance.style))
    fresh.settle()
    return fresh


def actions(bench, dice):
    """What can happen, each with how often it does."""
    document, stems, appearance = bench.document, bench.stems, bench.spectrograms.appearance

    def key():
        return dice.choice(stems.keys)

    def some(items, act):
        return lambda: items() and act(dice.choice(items()))

    def move(stem):
        stems.set_cues({stem.number: PositionCue(dice.randrange(5, 85), 0)}, "Move")

    def select_area():
        start = dice.uniform(0, 1)
        bench.marking.select(Area.box(start, start + 0.4, 200, dice.uniform(900, 4000)))

    def inspect_a_bin():
        if analysis := bench.finder.analysis:
            seconds, hertz = dice.uniform(0.2, 1), dice.uniform(200, 2000)
            bench.brushing.inspect(Spot.nearest(analysis.transform, seconds, hertz))

    def fail(job):
        def refuse(_):
            raise SepStudioError("it was made to")

        job._work = refuse
        bench.jobs.run(job)

    def change_truth():
        images = scene(PANNED, SECONDS)[1][dice.sample(range(3), 3)]
        truth = Truth(("a", "b", "c"), images * dice.uniform(0.5, 1))
        document.set_truth(Recording(document.clip, truth=truth))

    return {
        some(bench.jobs.runnable, bench.jobs.run): 30,
        some(bench.jobs.runnable, fail): 5,
        bench.jobs.cancel: 4,
        bench.jobs.finish: 3,
        bench.history.undo: 8,
        bench.history.redo: 4,
        some(lambda: document.tree.stems, move): 8,
        some(lambda: list(document.tree.splits), document.set_focus): 2,
        lambda: stems.add(PositionCue(dice.randrange(5, 85), 0)): 2,
        lambda: stems.select(key()): 4,
        stems.remove_selected: 2,
        lambda: stems.hold(dice.choice([None, 1])): 2,
        lambda: stems.toggle(key(), dice.choice(["solo", "mute"])): 3,
        lambda: stems.rename(key(), f"Name {dice.randrange(9)}"): 1,
        lambda: bench.settings.choose_count(dice.choice([None, 2, 3])): 4,
        lambda: bench.settings.choose_method(dice.choice(["duet", "shortest-path"])): 3,
        lambda: bench.settings.set_option("histogram", dice.choice(["classic", "wrap-proof"])): 2,
        bench.finder.propose: 2,
        bench.runner.separate: 8,
        lambda: bench.refiner.turn(dice.random() < 0.6): 2,
        lambda: bench.runner.split(key(), "duet"): 8,
        some(lambda: bench.runs.runs, bench.results.pick): 3,
        some(lambda: bench.runs.runs, bench.results.restore): 1,
        some(lambda: bench.runs.runs, bench.runs.remove): 1,
        select_area: 3,
        lambda: bench.marking.say(dice.randint(1, 3), negated=dice.random() < 0.5): 3,
        lambda: bench.listening.correct(0, dice.uniform(0.2, 1), "music"): 1,
        lambda: bench.audition.hear(dice.choice(["mixture", "stems", "headphones"])): 2,
        lambda: bench.audition.set_region((0.1, dice.uniform(0.1, 1))): 1,
        lambda: dice.choice(bench.views).want(bench, dice.random() < 0.5): 3,
        change_truth: 2,
        inspect_a_bin: 2,
        bench.maps.display.toggle_unexplained: 2,
        lambda: bench.viewpoint.zoom_time(dice.uniform(0, 1), dice.choice([0.5, 2])): 2,
        lambda: bench.spectrograms.look_at(dice.choice(["stft", "erb"])): 1,
        lambda: bench.spectrograms.compare_with(dice.choice(["", "mel"])): 1,
        lambda: appearance.show_signal(dice.choice([MIXTURE, MIXTURE, LEFT, key()])): 2,
        lambda: appearance.restyle(logarithmic=dice.random() < 0.5): 1,
    }


@pytest.mark.usefixtures("empty")  # It fails the test if any listener raises.
@pytest.mark.parametrize("seed", range(8))
def test_random_edits_undos_cancels_and_failures_leave_nothing_out_of_date(seed, monkeypatch):
    monkeypatch.setattr("sepstudio.editing.scorer.score", only_sdr)
    bench, dice = Shown(), random.Random(seed)
    bench.loader.open("mix", lambda _: Recording(scene(PANNED, SECONDS)[0]))
    bench.jobs.step()
    bench.choose(method="duet")
    weights = actions(bench, dice)
    for _ in range(ROUNDS):
        for action in dice.choices(list(weights), list(weights.values()), k=ACTIONS_IN_A_ROUND):
            action()
        bench.settle()
        assert not bench.graph.paused_labels
        np.testing.assert_equal(bench.derived_values(), fresh_copy(bench).derived_values())


@pytest.mark.usefixtures("empty")
def test_the_maps_of_stems_without_positions_settle_too():
    bench, dice = Shown(), random.Random(0)
    bench.loader.open("mix", lambda _: Recording(band()[0].between((0, int(SECONDS * RATE)))))
    bench.jobs.step()
    bench.choose(method="song")
    bench.settle()
    bench.history.clear()
    view, stems = bench.maps.stem_view, bench.stems

    def mark():
        bench.marking.select(Area.box(0.2, 0.8, 200, dice.uniform(900, 4000)))
        bench.marking.say(dice.randint(1, 4))

    def run_a_job():
        return bench.jobs.runnable() and bench.jobs.run(dice.choice(bench.jobs.runnable()))

    def show_or_hide():
        dice.choice(view.derived).want(bench, dice.random() < 0.5)

    some = [mark, view.show_all, bench.history.undo, show_or_hide, *[run_a_job] * 4]
    some.append(lambda: stems.select(dice.randint(1, 4)))
    for last in (view.show_all, lambda: stems.select(4)):
        for action in (*dice.choices(some, k=20), last):
            action()
        bench.brushing.inspect(Spot.nearest(bench.finder.analysis.transform, 0.5, 440))
        bench.settle()
        assert view.applies and view.drawn and bench.maps.glass.division
        np.testing.assert_equal(bench.what_the_maps_show(), fresh_copy(bench).what_the_maps_show())

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.lab.recording import Recording
from tests.editing.bench import Bench
from tests.scenes import RATE, voices


@pytest.mark.afresh
def test_a_long_recording_opens_before_it_is_listened_to_and_its_sections_fill_in():
    bench, ends = Bench(), []
    bench.loader.open("long", lambda _: Recording(Clip(np.tile(voices(9)[1], (1, 2)), RATE)))
    bench.jobs.step()
    assert bench.document.recording and not bench.listening.sections
    bench.activity.first_busy.cancel()  # The analysis, which would listen first.
    bench.listening.changed.connect(lambda: ends.append(bench.listening.sections[-1].end))
    bench.jobs.finish()
    assert len(ends) == 2 and 0 < ends[0] < ends[1] == 18


@pytest.mark.parametrize("wish", ["resume", "edit", "show"])
@pytest.mark.afresh
def test_sections_that_were_cancelled_come_when_they_are_next_wanted(empty, wish):
    empty.load()
    empty.jobs.step()
    empty.jobs.cancel()
    assert (empty.listening.sections, empty.graph.paused_labels) == ((), ["Listening"])
    wishes = {
        "resume": empty.graph.resume,
        "edit": lambda: empty.move(1, 30),
        "show": lambda: empty.listening.heard.want("another view"),
    }
    wishes[wish]()
    empty.jobs.finish()
    assert empty.listening.sections[-1].end == 3


def test_the_most_urgent_work_is_named_first_after_a_cancel(empty):
    empty.load()
    empty.jobs.cancel()
    assert empty.graph.paused_labels == ["Finding sources", "Listening"]

import numpy as np

from tests.project.test_lining_up import microphones
from tests.scenes import RATE, save


def test_offsets_are_shown_changed_and_measured_again(newcomer):
    one, other = microphones(0.2)[:, : 5 * RATE]
    newcomer.will_answer("As left and right")
    paths = [save(newcomer.folder / f"{n}.wav", x[None]) for n, x in enumerate((one, other[8000:]))]
    newcomer.window.opener.open(paths)
    newcomer.settle()
    assert "1.wav starts at 0.500 s" in newcomer.told
    newcomer.press_button("Offsets…")
    assert [box.value() for box in newcomer.dialog().offsets] == [0, 0.5]
    newcomer.dialog().offsets[1].setValue(-0.25)
    newcomer.click(newcomer.dialog().confirm)
    newcomer.settle()
    samples = newcomer.studio.document.recording.clip.samples
    np.testing.assert_array_equal(samples[0], np.pad(one, (4000, 0)))
    newcomer.command("line up")
    newcomer.click(newcomer.dialog().measure)
    newcomer.settle()
    assert [t.offset for t in newcomer.studio.document.recording.origin.timings] == [0, 0.5]

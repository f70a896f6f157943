def test_a_gesture_is_one_step_under_its_first_name(bench):
    for angle in (25, 30, 35):
        bench.move(1, angle, "drag")
    assert [change.text for change in bench.history.done] == ["Move to 25"]
    bench.history.undo()
    assert bench.angles[1] == 20
    bench.history.redo()
    assert bench.angles[1] == 35


def test_edits_with_another_gesture_or_none_stay_apart(bench):
    for angle, gesture in ((25, None), (26, None), (27, "a"), (28, "b"), (29, "a")):
        bench.move(1, angle, gesture)
    assert len(bench.history.done) == 5


def test_a_gesture_that_returns_leaves_no_step(bench):
    before = bench.document.state
    bench.move(1, 30, "drag")
    bench.document.edit("Back", before, "drag")
    assert (bench.document.state, bench.history.done) == (before, [])


def test_an_edit_drops_redo_unless_it_changes_nothing(bench):
    bench.move(1, 30)
    bench.history.undo()
    bench.document.edit("Nothing", bench.document.state)
    assert len(bench.history.undone) == 1
    bench.move(2, 50)
    bench.history.redo()
    assert bench.angles == {1: 20, 2: 50, 3: 72}


def test_a_gesture_that_is_undone_midway_goes_on_as_a_new_step(bench):
    bench.move(2, 50)
    bench.move(1, 30, "drag")
    bench.history.undo()
    bench.move(1, 35, "drag")
    bench.history.undo()
    assert bench.angles == {1: 20, 2: 50, 3: 72}

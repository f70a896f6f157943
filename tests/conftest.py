import gc
import importlib
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command sets it.
# The layer that aborts if two threads run a parallel kernel, which the window's tests would cause.
os.environ.setdefault("NUMBA_THREADING_LAYER", "workqueue")
# The processes that this one starts keep their freed memory. Otherwise glibc hands large arrays
# back to the system, and the next ones must be paged in again. Huge pages need fewer faults.
_MALLOC_OPTIONS = {"mmap_threshold": 2**25, "top_pad": 2**26, "trim_threshold": 2**30, "hugetlb": 1}
os.environ.setdefault(
    "GLIBC_TUNABLES",
    ":".join(f"glibc.malloc.{name}={value}" for name, value in _MALLOC_OPTIONS.items()),
)
gc.set_threshold(100_000)  # Each full collection walks all of SciPy, Numba and Qt.

# These come only now, since NumPy reads its number of threads as it loads.
importlib.import_module("sepstudio.families")
memory = importlib.import_module("tests.memory")
memory.install()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The public recordings, which are not part of the project."""
    folder = Path(os.environ.get("SEPSTUDIO_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the evaluation recordings are absent; SEPSTUDIO_DATA names their folder")
    return folder


@pytest.fixture
def own_methods():
    """Unregister the methods that the test has loaded, when it ends."""
    from sepstudio.core.registry import METHOD_LABELS, METHODS

    yield
    for name in [name for name, method in METHODS.items() if method.origin]:
        del METHODS[name], METHOD_LABELS[name]


@pytest.fixture
def remembering(monkeypatch, request):
    """Reuse earlier analyses in a test that patches something, but no part of an analysis."""
    if not request.node.get_closest_marker("afresh"):
        memory.remember(monkeypatch)


@pytest.fixture(autouse=True)
def _remembering_unless_patched(request):
    """Reuse earlier analyses, unless the test is marked `afresh` or could patch a part of one."""
    may_patch = "monkeypatch" in request.fixturenames
    with pytest.MonkeyPatch.context() as patches:
        if not may_patch and not request.node.get_closest_marker("afresh"):
            memory.remember(patches)
        yield


def pytest_configure(config):
    """Give each run an empty folder for its analyses. Its other processes inherit the name."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="sepstudio-tests-")
        config.add_cleanup(folder.cleanup)
        os.environ[memory.FOLDER_VARIABLE] = folder.name


def pytest_collection_modifyitems(items):
    """The longest first, or one process would be left with them at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_lessons.py", "test_monkey.py"))


def pytest_sessionfinish():
    """Collect once. pytest and Python would each walk all that is left several times more."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """A few chosen tests run in one process. Otherwise there is one for each core."""
    if config.option.keyword or not any(Path(argument).is_dir() for argument in config.args):
        return 0
    return min(os.cpu_count() or 1, 8)

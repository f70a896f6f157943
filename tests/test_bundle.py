"""What differs in a bundle, tried on a folder that stands in for one."""

import ctypes.util
import importlib
import os
import runpy
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QDesktopServices

from sepstudio.gui.asking import reveal

ROOT = Path(__file__).parents[1]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only that bundle needs it")


@pytest.fixture
def bundle(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path), raising=False)
    return tmp_path


def test_the_bundles_portaudio_is_found_where_the_system_has_none(bundle, monkeypatch):
    monkeypatch.setattr(ctypes.util, "find_library", {"m": "libm.so.6"}.get)
    runpy.run_path(str(ROOT / "packaging" / "find_portaudio.py"))
    assert ctypes.util.find_library("portaudio") is None
    (own := bundle / "libportaudio.so.2").touch()
    assert ctypes.util.find_library("portaudio") == str(own)
    assert ctypes.util.find_library("m") == "libm.so.6"


@on_linux
@pytest.mark.parametrize("users", [None, "/opt/a:/opt/b"])
def test_the_file_manager_gets_the_users_paths_alone(bundle, monkeypatch, users):
    seen = []
    monkeypatch.setenv("LD_LIBRARY_PATH", f"{bundle}:{users}" if users else str(bundle))
    monkeypatch.setenv("QT_PLUGIN_PATH", f"{bundle}/PySide6/Qt/plugins")
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: seen.append(dict(os.environ)))
    reveal(bundle)
    reveal(bundle)
    paths = [(each.get("LD_LIBRARY_PATH"), each.get("QT_PLUGIN_PATH")) for each in seen]
    assert paths == [(users, None)] * 2


def test_the_notices_cover_what_wheels_carry_inside(bundle, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    notices = importlib.import_module("notices")
    monkeypatch.setattr(notices, "_system_libraries", lambda bundle: ())
    (inside := bundle / "av.libs").mkdir()
    for name in ("libdav1d-89961af5.so.7", "libx264-3d1f6fe9.so.165", "libnew-0badcafe.so.1"):
        (inside / name).touch()
    (bundle / "fontawesome6-solid.ttf").touch()
    text = notices.notices(ROOT / "resources" / "credits.md", bundle)
    assert "dav1d\nCopyright (c) VideoLAN" in text and "The HDF Group" in text
    assert "Font Awesome\n" in text and "Reserved Font Name" in text
    assert "WebM Project" not in text
    assert notices.unnoticed(bundle) == ["libnew-0badcafe.so.1"]

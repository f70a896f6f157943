"""What is said of the packages that other weights of Demucs need. Stand-ins play them all."""

import importlib.util
import platform
import shlex
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from sepstudio import SepStudioError
from sepstudio.families.trained import extra, weights
from sepstudio.families.trained.published import FOUR_SOURCES

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
DECLARED = [Requirement(each) for each in PROJECT["project"]["optional-dependencies"]["demucs"]]


@pytest.fixture
def installed(monkeypatch):
    versions = {"demucs": "4.1.0", "torch": "2.10.0+cpu"}
    monkeypatch.setattr(importlib.util, "find_spec", versions.get)
    monkeypatch.setattr(metadata, "version", versions.get)
    monkeypatch.setattr(platform, "machine", lambda: "arm64")
    return versions


@pytest.mark.parametrize(
    ("name", "version", "words"),
    [
        ("demucs", "4.0.1", "demucs must be 4.1 or newer, and 4.0.1 is installed"),
        ("demucs", "5.0.0a1", "demucs must be older than 5"),
        ("torch", "2.9.1+cu128", "torch must be 2.10 or newer"),
        ("torch", None, "torch is not installed;"),
    ],
)
def test_an_unfit_package_is_named_before_weights_are_read(
    installed, tmp_path, name, version, words
):
    assert extra.why_not_installed() is None
    installed[name] = version
    (tmp_path / "a.th").touch()
    with pytest.raises(SepStudioError, match=words):
        weights.load(FOUR_SOURCES, str(tmp_path))


def test_the_command_installs_the_extras_packages_into_this_python(installed, monkeypatch):
    installed.clear()
    monkeypatch.setattr(sys, "executable", "/my programs/python")
    command = shlex.split(extra.why_not_installed().partition("; run ")[2])
    assert command[:4] == ["/my programs/python", "-m", "pip", "install"]
    asked = {each.name: each.specifier for each in map(Requirement, command[4:])}
    assert asked == {each.name: each.specifier for each in DECLARED}


def test_an_intel_mac_is_sent_on_no_errand(installed, monkeypatch):
    installed.clear()
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    assert "Intel Mac" in extra.why_not_installed() and "pip" not in extra.why_not_installed()
    for machine, wanted in (("x86_64", False), ("arm64", True)):
        mac = {"sys_platform": "darwin", "platform_machine": machine}
        assert {each.marker.evaluate(mac) for each in DECLARED} == {wanted}

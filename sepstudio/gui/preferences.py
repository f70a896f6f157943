"""What the window remembers between starts."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QStandardPaths
from PySide6.QtWidgets import QMainWindow

_RECENT = 10


class Preferences:
    def __init__(self, folder: Path) -> None:
        self.home = folder
        self._store = QSettings(str(folder / "preferences.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        value = self._store.value(key, default)
        return value if isinstance(value, str) else default

    def set(self, key: str, value: str | Path) -> None:
        self._store.setValue(key, str(value))

    def folder(self, key: str, beside: Path | None = None) -> Path:
        """The folder last used for a purpose, or else one that makes sense."""
        if self.text(key) and Path(self.text(key)).is_dir():
            return Path(self.text(key))
        return beside.parent if beside else Path.home()

    def recordings_folder(self) -> Path:
        """The folder for what is recorded: the one last chosen for that, or the one for music."""
        music = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation)
        return Path(self.text("recordings") or music)

    def recent(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").split("\0") if line]

    def add_recent(self, path: Path) -> None:
        paths = [path, *(other for other in self.recent() if other != path)]
        self.set("recent", "\0".join(map(str, paths[:_RECENT])))

    def trusts(self, folder: str) -> bool:
        """Whether the user has agreed to load weights from it."""
        return str(Path(folder).absolute()) in self.text("trusted weights").split("\0")

    def trust(self, folders: list[str]) -> None:
        if new := [str(Path(folder).absolute()) for folder in folders if not self.trusts(folder)]:
            self.set("trusted weights", "\0".join([self.text("trusted weights"), *new]))

    def save_geometry(self, window: QMainWindow) -> None:
        self._store.setValue("layout/window", window.saveGeometry())
        self._store.sync()

    def restore_geometry(self, window: QMainWindow) -> None:
        if isinstance(geometry := self._store.value("layout/window"), QByteArray):
            window.restoreGeometry(geometry)

"""Watches what lies outside every project: the store's disk, and the configuration file."""

import os
import time
from collections.abc import Mapping

from monitor.config.changes import ConfigFile
from monitor.config.file import Arguments, Config
from monitor.domain.events import Problem
from monitor.project.live import LiveProject
from monitor.store.space import disk_problems

__all__ = ["Surroundings"]

_DISK_EVERY = 30.0
_FILE_EVERY = 1.0


class Surroundings:
    """It serves one loading of the configuration."""

    def __init__(self, config: Config, arguments: Arguments) -> None:
        self._config = config
        self.origin = ConfigFile.origin(config, arguments)
        self._version: tuple[int, int] | None = None
        self._doubts: dict[str, str | None] = {}
        self._disk: list[Problem] = []
        self._disk_at = self._file_at = 0.0

    def look(self, projects: Mapping[str, LiveProject]) -> None:
        moment = time.monotonic()
        if moment < self._file_at:
            return
        self._file_at = moment + _FILE_EVERY
        if moment >= self._disk_at:
            self._disk, self._disk_at = disk_problems(self._config.state), moment + _DISK_EVERY
        if (version := self._file_version()) != self._version:
            self._version, file = version, ConfigFile.of(self.origin, None)
            running = self._config.projects
            self._doubts = (
                {name: file.doubt(name, running[name]) for name in running} if file else {}
            )
        for name, project in projects.items():
            project.notice(self._disk, self._doubts.get(name))

    def _file_version(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self._config.path or "")
        except OSError:
            return None
        return status.st_ino, status.st_ctime_ns

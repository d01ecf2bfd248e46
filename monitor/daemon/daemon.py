"""The main loop."""

import queue
import signal
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from monitor import __version__
from monitor.alerts.couriers import Couriers
from monitor.config.file import Arguments, Config, load
from monitor.daemon.startup import check_config
from monitor.daemon.surroundings import Surroundings
from monitor.daemon.systemd import Supervisor
from monitor.domain.errors import RelmonError
from monitor.domain.instants import NEVER, SECOND, clock
from monitor.domain.ownlog import log
from monitor.logs.heap import share_one_heap
from monitor.project.defects import report_defect
from monitor.project.live import LiveProject
from monitor.project.pacing import Pacing
from monitor.project.setup import Setup
from monitor.sources.files.discovery.waker import Waker
from monitor.store import database, projects
from monitor.store.lock import locked
from monitor.store.requests import attention_due
from monitor.web.address import resolve_listener
from monitor.web.server import Server
from monitor.web.vitals import Vitals

__all__ = ["Daemon"]

_CHORES_EVERY = 0.5
_BEAT_EVERY = 2.0
_BREATHER = 0.02
"""The least time between turns while lines keep coming, so that commits are batched."""
_BROKEN_PAUSE = 10.0


class Daemon:
    """One thread reads, decides and commits. File events, delivery and HTTP have their own."""

    def __init__(self, arguments: Arguments) -> None:
        self._arguments = arguments
        self._config = load(arguments)
        self._channels = check_config(self._config)
        self._listener = resolve_listener(self._config)
        self._projects: dict[str, LiveProject] = {}
        self._retry_at: dict[str, float] = {}
        self._pacing, self._vitals, self._supervisor = Pacing(), Vitals(), Supervisor()
        # Unlike an Event, this queue may be written to from a signal handler.
        self._wakeups: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._stopping = self._reloading = False
        self._configured = False
        self._chores_at = self._beat_at = 0.0
        self._server: Server | None = None

    def run(self, on_ready: Callable[[str | None], None] = lambda url: None) -> None:
        """Runs until stopped. `on_ready` is given the dashboard's address."""
        signal.signal(signal.SIGTERM, lambda *_: self.stop())
        signal.signal(signal.SIGINT, lambda *_: self.stop())
        signal.signal(signal.SIGHUP, lambda *_: self.reload())
        share_one_heap()
        folder = self._config.state
        with ExitStack() as stack:
            stack.enter_context(locked(folder))
            self._db = stack.enter_context(closing(database.create_or_open(folder)))
            self._db.execute("PRAGMA busy_timeout = 1000")
            if self._listener:
                self._server = Server(self._listener, folder, self._vitals)
                stack.callback(self._server.close)
            self._couriers = stack.enter_context(closing(Couriers(folder)))
            self._waker = stack.enter_context(closing(Waker(self._wakeups.put)))
            self._turn()
            url = self._server.url if self._server else None
            log.info("started", version=__version__, state=str(folder), dashboard=url)
            self._ready()
            on_ready(url)
            while not self._stopping:
                self._wait()
                if self._reloading:
                    self._reload()
                self._turn()
            self._supervisor.stopping()
            for project in self._projects.values():
                project.close()
        log.info("stopped")

    def stop(self) -> None:
        self._stopping = True
        self._wakeups.put(None)

    def reload(self) -> None:
        self._reloading = True
        self._wakeups.put(None)

    def _wait(self) -> None:
        soonest = min((project.due for project in self._projects.values()), default=NEVER)
        timeout = min((soonest - clock()) / SECOND, self._supervisor.feed_every or 1, _CHORES_EVERY)
        if self._vitals.store_error:
            time.sleep(min(_CHORES_EVERY, self._supervisor.feed_every or 1))
        elif timeout > 0:
            time.sleep(max(0.0, (self._vitals.last_turn or 0.0) + _BREATHER - time.monotonic()))
        with suppress(queue.Empty):
            name = self._wakeups.get(timeout=max(0.0, timeout))
            while True:
                if name in self._projects:
                    self._projects[name].wake()
                name = self._wakeups.get_nowait()

    def _turn(self) -> None:
        try:
            if not self._configured:
                self._configure()
            self._chores()
            now = clock()
            # The system clock may have been set back since a project was last looked at.
            latest = now + 60 * SECOND
            for name, project in list(self._projects.items()):
                if not now < project.due <= latest and not self._stopping:
                    self._step(name, project)
                    self._alive()
        except sqlite3.Error as error:
            if database.is_damage(error):
                raise database.explain(error, self._config.state) from None
            if not self._vitals.store_error:
                problem = str(database.explain(error, self._config.state))
                log.error("the store takes no writes; reading is paused", problem=problem)
            self._vitals.store_error = str(error)
        else:
            if self._vitals.store_error:
                log.info("the store takes writes again")
            self._vitals.store_error = None
        self._alive()

    def _alive(self) -> None:
        self._vitals.last_turn = time.monotonic()
        self._supervisor.feed()

    def _step(self, name: str, project: LiveProject) -> None:
        with self._contained(name):
            if project.step(clock(), watched=self._waker.watched(name)):
                self._couriers.wake()
                self._vitals.bytes_read = self._vitals.bytes_read | {name: project.bytes_read}
            self._waker.watch(name, project.source.folders())

    @contextmanager
    def _contained(self, name: str) -> Iterator[None]:
        """Whatever goes wrong in one project, the others carry on."""
        try:
            yield
        except sqlite3.Error:
            raise
        except Exception as error:
            log.exception("project failed, and will be tried again", project=name)
            if project := self._projects.pop(name, None):
                project.close()
            self._retry_at[name] = time.monotonic() + _BROKEN_PAUSE
            with suppress(ValueError), database.transaction(self._db):  # Its row may be damaged.
                stored = projects.StoredProject.ensure(self._db, name, self._config.projects[name])
                report_defect(stored, self._config.channels_of(name), error, clock())
            self._couriers.wake()

    def _chores(self) -> None:
        moment = time.monotonic()
        if moment >= self._beat_at or self._vitals.store_error:
            projects.beat(self._db, clock())
            self._beat_at = moment + _BEAT_EVERY
        if moment >= self._chores_at:
            self._chores_at = moment + _CHORES_EVERY / 2
            self._open_due()
            for name in self._projects.keys() & attention_due(self._db):
                self._projects[name].notice_requests(clock())
            self._surroundings.look(self._projects)

    def _open_due(self) -> None:
        for name, settings in self._config.projects.items():
            if name not in self._projects and time.monotonic() >= self._retry_at.get(name, 0.0):
                with self._contained(name):
                    channels = self._config.channels_of(name)
                    self._projects[name] = LiveProject(
                        self._db, Setup(name, settings), channels, self._pacing, clock()
                    )
                    log.info("watching", project=name, logs=settings.logs)
                self._supervisor.feed()

    def _configure(self) -> None:
        """Makes the running projects fit the configuration. It is safe to repeat."""
        config = self._config
        self._surroundings = Surroundings(config, self._arguments)
        self._pacing.projects = len(config.projects)
        for name, project in list(self._projects.items()):
            if project.setup.settings != config.projects.get(name) or (
                project.channels != config.channels_of(name)
            ):
                self._projects.pop(name).close()
                self._waker.forget(name)
        self._retry_at.clear()
        self._open_due()
        with database.transaction(self._db):
            projects.watch(self._db, config.projects, self._surroundings.origin)
        self._couriers.serve(self._channels)
        self._configured = True

    def _reload(self) -> None:
        self._reloading = False
        self._supervisor.reloading()
        try:
            config = load(self._arguments)
            channels, listener = check_config(config), resolve_listener(config)
            self._refuse_move(config)
        except RelmonError as error:
            log.error("reload refused; the old configuration stays", problem=str(error))
            self._supervisor.ready(f"Reload refused, old configuration running: {error}")
            return
        if self._server and listener:
            self._server.listener = listener
        self._config, self._channels, self._configured = config, channels, False
        self._turn()
        log.info("reloaded", projects=len(config.projects))
        self._ready()

    def _refuse_move(self, config: Config) -> None:
        for key in ("state", "listen"):
            if getattr(config, key) != getattr(self._config, key):
                raise RelmonError(f"{config.path}: {key} cannot change on reload; restart relmon")

    def _ready(self) -> None:
        self._supervisor.ready(f"Projects watched: {len(self._config.projects)}")

import json
import logging
import sys

import pytest

from monitor.domain.ownlog import log, set_up_logging


@pytest.fixture(autouse=True)
def handlers_of_its_own(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    levels = {each: each.level for each in (logging.root, logging.getLogger("relmon"))}
    yield
    for logger, level in levels.items():
        logger.setLevel(level)


def test_entries_and_the_errors_of_libraries_are_json_lines(capfd):
    set_up_logging()
    log.info("100% read", message="a\nb")
    logging.getLogger("library").warning("not shown")
    logging.getLogger("library").error("port %d", 80, exc_info=KeyError("cause"))
    ours, theirs = map(json.loads, capfd.readouterr().err.splitlines())
    assert ours.pop("timestamp").endswith("Z")
    assert ours == {"message": "a\nb", "event": "100% read", "level": "info"}
    assert (theirs["event"], theirs["exception"]) == ("port 80", "KeyError: 'cause'")


def test_a_terminal_gets_one_line_with_control_codes_escaped(capfd, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    set_up_logging(logging.WARNING)
    log.info("not shown")
    log.warning("log problem", project="shop", problem="a\n\x1b[2J")
    (line,) = capfd.readouterr().err.splitlines()
    assert line.endswith("log problem        project=shop problem='a\\n\\x1b[2J'")

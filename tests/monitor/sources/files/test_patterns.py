import glob

import pytest

from monitor.sources.files.discovery.names import live_name
from monitor.sources.files.discovery.patterns import Pattern, expand

FILES = ["a.log", "b.txt", ".h.log", "x/a.log", "x/y/c.log", "x/.git/d.log", "z.log/e.log"]


@pytest.mark.parametrize(
    "pattern",
    ["a.log", "*.log", ".*", "*/*.log", "**/*.log", "x/**", "[ab].*", "?/y/c.log", "none/*", "x"],
)
def test_agrees_with_the_standard_glob(folder, pattern):
    for name in FILES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    text = str(folder / pattern)
    files = {str(folder / name) for name in FILES}
    expected = files & set(glob.glob(text, recursive=True))
    assert sorted(expand([text])) == sorted(expected)
    assert {file for file in files if Pattern(text).matches(file)} == expected


def test_a_literal_path_may_hold_brackets(folder):
    path = folder / "run[1]" / "app[0].log"
    path.parent.mkdir()
    path.touch()
    assert expand([str(path)]) == [str(path)]


def test_each_file_comes_once_and_a_link_loop_ends(folder):
    (folder / "a.log").touch()
    (folder / "loop").symlink_to(folder)
    assert expand([f"{folder}/**/*.log", f"{folder}/a.log"]) == [f"{folder}/a.log"]


@pytest.mark.parametrize(
    "name",
    [
        "app.log.1",
        "app.log.12.gz",
        "app.log.gz",
        "app.log-20260101",
        "app.log-2026010113.xz",
        "app.log-1767225600",
        "app.log.2026-01-01_13-00",
        "app.log.old",
        "app.1.log",
        "app-01-31-2026-1.log.gz",
        "app-2026-01-01.0.log.gz",
        "app-2026-01-01T13-00-00.000.log",
    ],
)
def test_rotated_names(name):
    assert live_name(name) == "app.log"


@pytest.mark.parametrize("name", ["app.log", "app-1.log", "app2.log", "app.log.31337", "web-2"])
def test_names_that_are_not_rotated(name):
    assert live_name(name) == name

"""Which files are the same log, and which only look alike."""

import os
import shutil

import pytest

from monitor.domain.errors import RelmonError
from tests.monitor.sources.files.rig import BANNER, append, compress, lines, upto


def test_new_content_under_an_old_inode(rig):
    append(rig.log, BANNER + lines(1))
    rig.read()
    rig.log.write_bytes(BANNER + lines(2, 3))
    assert rig.read() == upto(3)


@pytest.mark.parametrize("names", [("a.log", "b.log"), ("n-1.log", "n-2.log"), ("n.1", "n.2")])
def test_two_servers_with_identical_logs_both_count(rig, names):
    rig.follow("*")
    for name in names:
        append(rig / name, lines(1, 100))
        rig.read()
    assert rig.found == upto(100) * 2
    assert rig.sources[1] == [str(rig / name) for name in names]


def test_identical_servers_keep_their_own_rotated_copies(rig):
    rig.follow("*.log")
    for name in "ab":
        append(rig / f"{name}.log", lines(1))
    rig.read()
    for name, number in (("a", 2), ("b", 3)):
        append(rig / f"{name}.log", lines(number))
        (rig / f"{name}.log").rename(rig / f"{name}.log.1")
        compress(rig / f"{name}.log.1")
    assert sorted(rig.read()) == [1, 1, 2, 3]
    assert (rig.sources[2], rig.sources[3]) == ([str(rig / "a.log")], [str(rig / "b.log")])


def test_a_new_generation_identical_to_the_renamed_one_counts(either):
    append(either.log, lines(1))
    either.read()
    either.log.rename(either / "app.log.1")
    append(either.log, lines(1))
    assert either.read() == [1, 1]


def test_a_file_too_short_to_tell_apart_is_waited_for(rig):
    append(rig.log, BANNER + lines(1, 2))
    rig.read()
    rig.log.write_bytes(BANNER[:20])
    poll = rig.poll()
    assert poll.more and poll.retry_in
    append(rig.log, BANNER[20:] + lines(3))
    assert not rig.poll().more
    assert rig.found == upto(3)


def test_a_log_that_is_slowly_overwritten_with_a_longer_copy(rig):
    append(rig.log, lines(1, 3))
    rig.read()
    rig.log.write_bytes(b"")
    for number in upto(4):
        rig.poll()
        rig.wait(1)
        append(rig.log, lines(number))
    assert rig.read() == upto(4)


def test_a_log_that_is_replaced_with_a_longer_copy(rig):
    append(rig.log, lines(1, 3))
    rig.read()
    for last in (4, 5):
        append(rig / ".incoming", lines(1, last))
        (rig / ".incoming").rename(rig.log)
        assert rig.read() == upto(last)
    rig.wait(3600)
    assert rig.read() == upto(5)


def test_one_file_under_several_names_counts_once(rig):
    rig.follow("*.log", "app.*")
    append(rig.log, lines(1))
    os.link(rig.log, rig / "hard.log")
    (rig / "a-link.log").symlink_to(rig.log)
    assert rig.read() == [1]
    assert rig.sources[1] == [str(rig.log)]


def test_a_link_pointed_elsewhere(rig):
    (rig / "runs").mkdir()
    append(rig / "runs/first", BANNER + lines(1))
    rig.log.symlink_to(rig / "runs/first")
    rig.read()
    append(rig / "runs/first", lines(2))
    append(rig / "runs/second", BANNER + lines(3))
    rig.log.unlink()
    rig.log.symlink_to(rig / "runs/second")
    assert rig.read() == upto(3)
    rig.log.unlink()
    rig.log.symlink_to(rig / "runs/first")
    assert rig.read() == upto(3)


def test_rotation_behind_a_link(rig):
    (rig / "pod").mkdir()
    append(rig / "pod/0.log", lines(1))
    rig.log.symlink_to(rig / "pod/0.log")
    rig.read()
    append(rig / "pod/0.log", lines(2))
    (rig / "pod/0.log").rename(rig / "pod/0.log.20260101-120000")
    compress(rig / "pod/0.log.20260101-120000")
    append(rig / "pod/0.log", lines(3))
    assert rig.read() == upto(3)
    assert rig.sources[2] == [str(rig.log)]


def test_a_linked_folder_pointed_elsewhere(rig):
    rig.follow("current/app.log")
    for number in (1, 2):
        (rig / f"run{number}").mkdir()
        append(rig / f"run{number}/app.log", lines(number))
        (rig / "current").unlink(missing_ok=True)
        (rig / "current").symlink_to(rig / f"run{number}")
        assert rig.read() == upto(number)


def test_a_folder_that_is_deleted_and_made_again(rig):
    rig.follow("logs/*.log")
    for number in (1, 2):
        (rig / "logs").mkdir()
        append(rig / "logs/app.log", BANNER + lines(number))
        assert rig.read() == upto(number)
        assert rig.codes == []
        shutil.rmtree(rig / "logs")
        rig.read()
        assert rig.codes == [("missing", True)]


@pytest.mark.parametrize("pattern", ["app.log", "app.log*"])
def test_files_that_vanish_and_return_with_new_inodes(rig, pattern):
    rig.follow(f"mount/{pattern}")
    (rig / "mount").mkdir()
    rig.read()
    for number in upto(30):
        append(rig / f"mount/app.log.{31 - number}", lines(number))
    append(rig / "mount/app.log", lines(31))
    assert rig.read() == upto(31)
    (rig / "mount").rename(rig / "away")
    for _ in range(3):
        rig.wait(86_400)
        rig.read()
    append(rig / "away/app.log", lines(32))
    shutil.copytree(rig / "away", rig / "mount", copy_function=shutil.copyfile)
    assert rig.read() == upto(32)


def test_changed_patterns_do_not_read_known_files_again(rig):
    append(rig.log, lines(1))
    append(rig / "web.log", lines(2))
    for pattern, last in (("app.log", 1), ("*.log", 2), ("web.log", 2), ("**/*", 2)):
        rig.follow(pattern)
        assert rig.read() == upto(last)


def test_a_log_dropped_from_the_patterns_is_left_alone(rig):
    append(rig.log, lines(1))
    rig.read()
    append(rig.log, lines(2))
    rig.follow("web.log")
    assert rig.read() == [1]
    rig.follow("app.log")
    assert rig.read() == [1, 2]


def test_history_is_read_once_a_pattern_asks_for_it(rig):
    append(rig / "app.log.1", lines(1))
    append(rig.log, lines(2))
    assert rig.read() == [2]
    rig.follow("app.log*")
    assert rig.read() == [2, 1]


def test_logs_moved_to_another_folder_with_the_pattern(rig):
    append(rig.log, lines(1, 100))
    rig.read()
    (rig / "new").mkdir()
    append(rig / "new/app.log", lines(1, 101))
    rig.log.unlink()
    rig.follow("new/app.log")
    assert rig.read() == upto(101)
    assert rig.sources[101] == [str(rig / "new/app.log")]


def test_state_does_not_grow_with_rotations(rig):
    rig.read()
    for number in upto(100):
        append(rig.log, lines(number))
        rig.log.rename(rig / "app.log.1")
        rig.log.touch()
        rig.wait(100)
        rig.read()
    assert rig.found == upto(100)
    assert len(rig.store) < 25


def test_logs_long_gone_are_forgotten(rig):
    rig.follow("*.log")
    for number in upto(20):
        append(rig / f"run{number}.log", lines(number))
        rig.read()
        (rig / f"run{number}.log").unlink()
        rig.wait(30 * 86_400)
    assert rig.found == upto(20)
    assert len(rig.store) < 10


def test_a_deleted_generation_of_only_a_banner_claims_no_later_copy(either):
    append(either.log, BANNER)
    either.read()
    either.log.rename(either / "app.log.1")
    append(either.log, BANNER + lines(1, 2))
    either.read()
    (either / "app.log.1").unlink()
    either.wait(3600)
    either.read()
    for piece in (BANNER, lines(1), lines(2)):
        append(either / "app.log.1", piece)
        assert either.read() == [1, 2]


def test_a_damaged_record_is_refused(rig):
    rig.store["1"] = b"junk"
    with pytest.raises(RelmonError, match="damaged"):
        rig.poll()

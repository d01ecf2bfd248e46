"""Every kind of rotation, one step at a time."""

import bz2
import gzip
import lzma
import os
import shutil

import pytest

from tests.monitor.sources.files.rig import BANNER, append, compress, copy_truncate, lines, upto


@pytest.fixture
def begun(either):
    """Failures 1 to 3 have been read, and 4 is written but unread."""
    append(either.log, lines(1, 3))
    assert either.read() == upto(3)
    append(either.log, lines(4))
    return either


def test_rename(begun):
    begun.log.rename(begun / "app.log.1")
    append(begun.log, lines(5, 6))
    assert begun.read() == upto(6)
    assert begun.sources[4] == [str(begun.log)]
    assert begun.codes == []


def test_a_writer_may_go_on_in_the_renamed_file(begun):
    begun.log.rename(begun / "app.log.1")
    append(begun.log, lines(5))
    begun.read()
    begun.wait(3600)
    begun.read()
    append(begun / "app.log.1", lines(6))
    assert begun.read() == upto(6)


def test_a_file_renamed_while_empty_is_still_followed(either):
    either.log.touch()
    either.read()
    either.log.rename(either / "app.log.1")
    either.log.touch()
    either.read()
    append(either / "app.log.1", lines(1))
    assert either.read() == [1]


def test_rename_to_an_unusual_name(begun):
    begun.log.rename(begun / "previous")
    append(begun.log, lines(5))
    assert begun.read() == upto(5)


@pytest.mark.parametrize(
    "name", ["app.log-20260101", "app.log.2026-01-01_13", "app.1.log", "app-2026-01-01.0.log"]
)
def test_compressed_copies_are_found_under_the_usual_names(begun, name):
    begun.stop()
    begun.log.rename(begun / name)
    compress(begun / name)
    append(begun.log, lines(5))
    assert begun.read() == upto(5)


@pytest.mark.parametrize("pattern", ["app.log", "*"])
@pytest.mark.parametrize("watching", [False, True])
def test_rename_to_an_unusual_name_and_then_compression(rig, pattern, watching):
    rig.follow(pattern)
    for number in (1, 2):
        append(rig.log, lines(2 * number - 1))
        rig.read()
        append(rig.log, lines(2 * number))
        rig.log.rename(rig / f"app-{number}.log")
        rig.log.touch()
        if watching:
            rig.read()
        compress(rig / f"app-{number}.log")
        assert rig.read() == upto(2 * number)
        rig.wait(3600)
    assert rig.read() == upto(4)
    assert {rig.sources[number][0] for number in upto(4)} == {str(rig.log)}


def test_another_server_s_archive_is_not_taken_for_a_rotated_copy(rig):
    append(rig.log, lines(1))
    rig.read()
    append(rig / "app-2.log.gz", gzip.compress(lines(9)))
    rig.log.rename(rig / ".gone")
    append(rig.log, lines(2))
    (rig / ".gone").unlink()
    assert rig.read() == [1, 2]


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compression(begun, suffix, module):
    append(begun / f"app.log.1.{suffix}", module.compress(begun.log.read_bytes()))
    begun.log.unlink()
    append(begun.log, lines(5))
    assert begun.read() == upto(5)
    begun.wait(3600)
    assert begun.read() == upto(5)


def test_a_writer_that_goes_on_after_its_file_is_compressed(running):
    with open(running.log, "ab", buffering=0) as writer:
        writer.write(lines(1))
        running.read()
        running.log.rename(running / "app.log.1")
        compress(running / "app.log.1")
        running.log.touch()
        writer.write(lines(2))
    assert running.read() == [1, 2]
    running.stop()
    assert running.read() == [1, 2]


def test_copy_and_truncate_seen_at_every_stage(begun):
    copy = begun / "app.log.1"
    for piece in (b"", lines(1, 4)[:60], lines(1, 4)[60:]):
        append(copy, piece)
        assert begun.read() == upto(4)
    os.truncate(begun.log, 0)
    assert begun.read() == upto(4)
    append(begun.log, lines(5))
    assert begun.read() == upto(5)


def test_a_truncated_file_that_has_grown_past_the_old_position(begun):
    copy_truncate(begun.log, begun / "app.log.1")
    append(begun.log, lines(5, 20))
    assert begun.read() == upto(20)


def test_a_truncated_file_that_has_grown_to_the_same_size(rig):
    append(rig.log, lines(1))
    rig.read()
    rig.log.write_bytes(lines(2))
    os.utime(rig.log, (1, 1))
    assert rig.read() == [1, 2]


@pytest.mark.parametrize("last", [5, 3000])
def test_a_copy_that_is_shorter_than_what_was_read(begun, last):
    append(begun.log, lines(5, last))
    shutil.copyfile(begun.log, begun / "app.log.1")
    append(begun.log, lines(last + 1))
    begun.read()
    os.truncate(begun.log, 0)
    append(begun.log, lines(last + 2))
    assert begun.read() == upto(last + 2)
    compress(begun / "app.log.1")
    assert begun.read() == upto(last + 2)


def test_nul_runs_left_by_truncation_under_a_writer(either):
    with open(either.log, "wb", buffering=0) as writer:
        for generation in range(4):
            writer.write(lines(3000 * generation + 1, 3000 * generation + 2999))
            either.read()
            writer.write(lines(3000 * generation + 3000))
            copy_truncate(either.log, either / f"app.log-2026010{generation}")
            compress(either / f"app.log-2026010{generation}")
    assert either.read() == upto(12_000)


def test_truncation_under_a_writer_between_a_look_and_the_first_read(running):
    with open(running.log, "wb", buffering=0) as writer:
        writer.write(lines(1, 3))
        running.poll(budget=0)
        copy_truncate(running.log, running / "app.log.1")
        writer.write(lines(4))
    assert running.read() == upto(4)
    running.stop()
    assert running.read() == upto(4)


def test_a_half_written_gzip_beside_its_source(begun):
    begun.log.rename(begun / "app.log.1")
    begun.log.touch()
    packed = gzip.compress(lines(1, 4))
    for piece in (b"", packed[:1], packed[1:12], packed[12:-20], packed[-20:]):
        append(begun / "app.log.1.gz", piece)
        assert begun.read() == upto(4)
        assert begun.codes == []
    (begun / "app.log.1").unlink()
    assert begun.read() == upto(4)


def test_a_half_written_gzip_on_its_own_is_waited_for(begun):
    begun.stop()
    packed = gzip.compress(lines(1, 5000))
    begun.log.write_bytes(b"")
    append(begun / "app.log.1.gz", packed[:9000])
    poll = begun.poll()
    assert poll.more and poll.retry_in and not poll.problems
    begun.read()
    assert begun.codes == [("unreadable", True)]
    append(begun / "app.log.1.gz", packed[9000:])
    assert sorted(begun.read()) == upto(5000)
    assert begun.codes == []


def test_several_rotations_between_two_looks(begun):
    begun.log.rename(begun / "app.log.3")
    compress(begun / "app.log.3")
    append(begun / "app.log.2", lines(5, 6))
    compress(begun / "app.log.2")
    append(begun / "app.log.1", lines(7))
    append(begun.log, lines(8))
    assert begun.read() == upto(8)


def test_generations_that_share_a_banner(either):
    banner = BANNER * 200
    append(either.log, banner)
    either.read()
    append(either.log, lines(1))
    copy_truncate(either.log, either / "app.log.2")
    append(either / "app.log.1", banner + lines(2))
    compress(either / "app.log.1")
    append(either.log, banner + lines(3))
    assert sorted(either.read()) == upto(3)


def test_generations_that_differ_only_after_a_very_long_banner(either):
    banner = BANNER * 2000
    append(either.log, banner + lines(1))
    either.read()
    append(either.log, lines(2))
    copy_truncate(either.log, either / "app.log.1")
    append(either.log, banner + lines(3, 5))
    assert either.read() == upto(5)


def test_history_outside_the_pattern_is_never_read(rig):
    append(rig / "app.log.1", lines(100, 4000))
    append(rig / "app.log.2.gz", gzip.compress(lines(5000, 9000)))
    append(rig / "app.log.3.gz", gzip.compress(lines(9001)))
    append(rig.log, lines(1))
    assert rig.read() == [1]
    (rig / "app.log.3.gz").rename(rig / "app.log.4.gz")
    (rig / "app.log.2.gz").rename(rig / "app.log.3.gz")
    (rig / "app.log.1").rename(rig / "app.log.2")
    compress(rig / "app.log.2")
    rig.log.rename(rig / "app.log.1")
    append(rig.log, lines(2))
    assert rig.read() == [1, 2]


def test_history_in_a_folder_that_appears_later_is_not_read(rig):
    rig.follow("*/app.log")
    rig.read()
    (rig / "a").mkdir()
    append(rig / "a/app.log.1", lines(9))
    os.utime(rig / "a/app.log.1", (1e9, 1e9))
    append(rig / "a/app.log", lines(1))
    assert rig.read() == [1]


def test_history_inside_the_pattern_is_read_oldest_first(rig):
    rig.follow("app.log*")
    append(rig / "app.log.10.gz", gzip.compress(lines(1)))
    append(rig / "app.log.2", lines(2))
    append(rig / "app.log.1", lines(3))
    append(rig.log, lines(4))
    assert rig.read() == upto(4)
    assert {rig.sources[number][0] for number in upto(4)} == {str(rig.log)}


def test_first_start_in_the_middle_of_a_copy(either):
    append(either.log, lines(1, 3))
    append(either / "app.log.1", lines(1, 2))
    assert either.read() == upto(3)
    append(either.log, lines(4))
    copy_truncate(either.log, either / "app.log.1")
    assert either.read() == upto(4)

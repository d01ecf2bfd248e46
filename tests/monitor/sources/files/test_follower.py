"""Passes, last lines and problems."""

import gzip
import os
import resource
import socket

import pytest

from monitor.logs import parser
from monitor.sources.files import reading
from tests.monitor.sources.files.rig import append, copy_truncate, lines, unprivileged, upto


def test_a_missing_log_is_reported_and_waited_for(rig):
    poll = rig.poll()
    assert (rig.codes, poll.more) == ([("missing", True)], False)
    assert str(rig.log) in poll.problems[0].message
    append(rig.log, lines(1))
    assert rig.read() == [1]
    assert rig.codes == []


def test_the_instant_between_rename_and_create_is_no_problem(rig):
    append(rig.log, lines(1))
    rig.read()
    rig.log.rename(rig / "app.log.1")
    poll = rig.poll()
    assert poll.more and poll.retry_in and not poll.problems
    rig.read()
    assert rig.codes == [("missing", True)]


def test_an_idle_poll_saves_nothing_and_opens_nothing(rig, monkeypatch):
    append(rig.log, lines(1))
    rig.read()
    assert rig.poll().saved == {}
    monkeypatch.delattr(os, "open")
    poll = rig.poll()
    assert (poll.batches, poll.saved, poll.more, poll.retry_in) == ([], {}, False, None)


def test_a_pass_ends_even_under_a_faster_writer(running):
    append(running.log, lines(1, 100))
    for number in range(101, 10_000, 50):
        poll = running.poll(budget=1000)
        assert sum(batch.size for batch in poll.batches) <= 1000
        if not poll.more:
            break
        append(running.log, lines(number, number + 49))
    assert running.found == upto(100)


def test_a_large_compressed_log_is_read_within_the_budget_across_kills(running):
    running.follow("*.gz")
    append(running / "app.log.gz", gzip.compress(lines(1, 4000)) + gzip.compress(lines(4001, 8000)))
    for _ in range(3):
        assert running.poll(budget=50_000).more
    assert 0 < len(running.found) < 4000
    running.poll(commit=False, budget=50_000)
    assert running.read() == upto(8000)


def test_a_backlog_that_is_truncated_under_the_reader_loses_nothing_that_was_read(
    running, monkeypatch
):
    monkeypatch.setattr(reading, "_CHUNK", 5000)
    monkeypatch.setattr(parser, "BACKLOG", 1)
    append(running.log, lines(1, 1000))
    aligned = reading.to_line_end

    def truncate_halfway(descriptor, offset, size):
        if offset > 20_000 and not (running / "app.log.1").exists():
            copy_truncate(running.log, running / "app.log.1")
        return aligned(descriptor, offset, size)

    monkeypatch.setattr(reading, "to_line_end", truncate_halfway)
    assert running.read() == upto(1000)
    assert not running.log.stat().st_size


def test_files_show_how_far_reading_has_come(running):
    append(running.log, lines(1, 100))
    size = running.log.stat().st_size
    running.poll(budget=1000)
    assert running.follower.files == [(str(running.log), 1000, size)]
    running.poll()
    assert running.follower.files == [(str(running.log), size, size)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_a_line_written_a_byte_at_a_time(rig, encoding):
    text = "2026-01-01 00:00:00 ERROR café 故障"
    for byte in f"{text}\n".encode(encoding):
        append(rig.log, bytes([byte]))
        rig.poll()
        if rig.restarting:
            rig.stop()
    assert rig.read() == [text]


def test_a_last_line_without_a_newline_counts_once(rig):
    append(rig.log, lines(1, 3)[:-1])
    poll = rig.poll()
    assert rig.found == [1, 2] and poll.retry_in and not poll.more
    if rig.restarting:
        rig.stop()
    assert rig.read() == upto(3)
    append(rig.log, b"\n" + lines(4))
    assert rig.read() == upto(4)


def test_the_last_line_of_a_truncated_log_is_not_joined_to_the_next(rig):
    append(rig.log, lines(1)[:-1])
    rig.poll()
    rig.log.write_bytes(lines(2, 3))
    assert rig.read() == upto(3)


def test_a_writer_that_fills_in_reserved_space(rig):
    with open(rig.log, "wb", buffering=0) as writer:
        writer.truncate(5_000_000)
        for number in upto(3):
            writer.write(lines(number))
            os.utime(rig.log, (number, number))
            assert rig.read() == upto(number)
        writer.truncate()
    assert rig.read() == upto(3)
    assert rig.codes == []


def test_a_deleted_log_is_finished_through_the_open_file(running):
    with open(running.log, "ab", buffering=0) as writer:
        running.read()
        writer.write(lines(1))
        running.log.unlink()
        assert running.read() == [1]
        writer.write(lines(2))
        assert running.read() == [1, 2]


def open_files():
    return len(os.listdir("/dev/fd"))


def test_a_deleted_log_is_closed_once_it_is_quiet(running):
    before = open_files()
    append(running.log, lines(1))
    running.read()
    running.log.unlink()
    running.read()
    assert open_files() == before + 1
    running.wait(61)
    running.read()
    assert open_files() == before


def test_more_logs_than_the_open_file_limit(running):
    running.follow("*.log")
    for number in upto(400):
        append(running / f"server{number}.log", lines(number))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        assert sorted(running.read()) == upto(400)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_data_known_to_have_gone_unread_is_reported_for_a_while(rig):
    append(rig.log, lines(1, 3))
    rig.poll(budget=len(lines(1)))
    rig.log.write_bytes(lines(4))
    assert rig.read() == [1, 4]
    assert rig.codes == [("lost", False)]
    assert f"{len(lines(2, 3))} bytes" in rig.problems[0].message
    rig.wait(7200)
    rig.read()
    assert rig.codes == []


@pytest.mark.parametrize("denied", ["logs/app.log", "logs"])
@pytest.mark.parametrize("pattern", ["logs/app.log", "logs/*.log", "**/*.log"])
def test_a_permission_lost_and_restored(rig, denied, pattern):
    rig.follow(pattern)
    (rig / "logs").mkdir()
    append(rig / "logs/app.log", lines(1))
    rig.read()
    for number in (2, 3):
        append(rig / "logs/app.log", lines(number) if number == 3 else b"")
        (rig / denied).chmod(0)
        with unprivileged():
            rig.wait(120)
            rig.read()
        assert rig.codes == [("unreadable", True)]
        (rig / denied).chmod(0o755)
        append(rig / "logs/app.log", lines(number) if number == 2 else b"")
        with unprivileged():
            assert rig.read() == upto(number)
        assert rig.codes == []


def test_an_unreadable_rotated_copy_blinds_until_it_is_read(rig):
    append(rig.log, lines(1))
    rig.read()
    append(rig / "app.log.1", lines(1, 2))
    (rig / "app.log.1").chmod(0)
    rig.log.write_bytes(lines(3))
    with unprivileged():
        poll = rig.poll()
        assert poll.more or rig.codes == [("unreadable", True)]
        rig.read()
    assert rig.codes == [("unreadable", True)]
    (rig / "app.log.1").chmod(0o644)
    assert rig.read() == [1, 3, 2]
    assert rig.codes == []


def test_unreadable_history_is_no_problem(rig):
    append(rig / "app.log.1", lines(9))
    (rig / "app.log.1").chmod(0)
    append(rig.log, lines(1))
    with unprivileged():
        assert rig.read() == [1]
    assert rig.codes == []
    (rig / "app.log.1").chmod(0o644)
    rig.log.rename(rig / "app.log.0")
    append(rig.log, lines(2))
    assert rig.read() == [1, 2]


def test_things_that_are_not_logs(rig):
    rig.follow("*")
    (rig / "folder").mkdir()
    os.mkfifo(rig / "pipe")
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(str(rig / "socket"))
    (rig / "dangling").symlink_to(rig / "nowhere")
    append(rig / "report.zip", b"PK\x03\x04" + lines(9))
    append(rig / "noise", bytes(range(256)) * 1000)
    append(rig.log, lines(1))
    assert rig.read() == [1]
    assert [p.file for p in rig.problems if p.code == "not_text"] == [str(rig / "report.zip")]


def test_a_name_that_is_not_utf8(rig):
    rig.follow("*.log")
    for number in (1, 2):
        append(rig / os.fsdecode(b"caf\xe9.log"), lines(number))
        assert rig.read() == upto(number)


def test_the_parser_s_problems_are_passed_on(rig):
    append(rig.log, b"2026-01-01 00:00:00 nothing here has a level\n" * 1000)
    for _ in range(2):
        rig.read()
        assert [(p.file, p.code) for p in rig.problems] == [(str(rig.log), "no_level")]

"""The journal, in files that systemd-journal-remote wrote."""

import itertools
import shutil
from contextlib import closing

import pytest

from benchmarks.journals import Journal, entry
from monitor.domain.events import CRASH
from monitor.domain.instants import SECOND
from monitor.sources.journal import feed, headers
from monitor.sources.journal.entries import SUPPRESSED
from tests.programs import program

START = 1_740_000_000 * SECOND
KERNEL = {"_TRANSPORT": "kernel", "SYSLOG_IDENTIFIER": "kernel", "_SYSTEMD_UNIT": "", "_PID": ""}
SYSTEMD = {"_SYSTEMD_UNIT": "init.scope", "SYSLOG_IDENTIFIER": "systemd", "_PID": "1"}


@pytest.fixture
def at():
    return itertools.count(START, 10 * SECOND).__next__


@pytest.fixture
def journal(tmp_path):
    program("systemd-journal-remote")
    return Journal(tmp_path / "journal")


@pytest.fixture
def shop(follow, journal):
    return follow(journal="shop", journal_dir=str(journal.folder))


def errors(at, *names, **fields):
    return [entry(at(), f"ERROR {name}", **fields) for name in names]


def test_a_unit_is_read_once_through_rotation_and_restarts(shop, journal, at):
    journal.write(errors(at, "a") + errors(at, "other", _SYSTEMD_UNIT="mail.service"))
    assert shop.catch_up() == ["a"]
    journal.write(errors(at, "b"))
    journal.rotate(at())
    journal.write(errors(at, "c"))
    assert shop.catch_up() == ["a", "b", "c"]
    shop.stop()
    assert shop.unread() is None
    journal.write(errors(at, "other", _SYSTEMD_UNIT="mail.service"))
    assert shop.unread() is None
    journal.write(errors(at, "d"))
    shutil.copy(journal.set_aside(), journal.folder / "system@copy.journal")
    journal.write(errors(at, "e"))
    assert shop.unread() == "shop.service has records that it has not read"
    assert shop.catch_up() == list("abcde")
    assert not shop.problems
    assert {batch.file for batch in shop.batches} == {"shop.service"}


def test_a_restart_after_any_piece_loses_and_repeats_nothing(shop, journal, at, monkeypatch):
    monkeypatch.setattr(feed, "_PIECE_BYTES", 600)
    names = [f"n{number}" for number in range(30)]
    for some in (names[:11], names[11:]):
        journal.write(errors(at, *some))
        journal.rotate(at())
    while len(shop.matches) < len(names):
        if shop.poll().batches:
            shop.stop()
    assert shop.catch_up() == names


@pytest.mark.parametrize("unread", [[], ["b"]])
def test_vacuuming_an_archived_file_loses_only_what_was_unread(shop, journal, at, unread):
    journal.write(errors(at, "a"))
    shop.catch_up()
    shop.stop()
    journal.write(errors(at, *unread))
    journal.rotate(at())
    if not unread:
        shop.catch_up()
        shop.stop()
    journal.write(errors(at, "c"))
    (archived,) = journal.folder.glob("system@*")
    archived.unlink()
    assert shop.catch_up() == ["a", "c"]
    assert ("lost" in shop.codes) == bool(unread)


def test_long_coloured_and_binary_messages_are_read(shop, journal, at):
    messages = ["ERROR long " + "x " * 30_000, "\x1b[31mERROR\x1b[0m red", b"ERROR caf\xe9\x01"]
    journal.write(entry(at(), message) for message in messages)
    long, red, binary = shop.catch_up()
    assert long.startswith("long x x") and red == "red" and binary.startswith("caf")


def test_what_systemd_and_the_kernel_say_of_the_unit_is_read(follow, journal, at):
    memory = (
        "oom-kill:constraint=CONSTRAINT_MEMCG,task_memcg=/system.slice/{},task=java,pid={},uid=9"
    )
    killed = "Memory cgroup out of memory: Killed process {} (java) total-vm:9kB"
    dump = {"_SYSTEMD_UNIT": "systemd-coredump@1.service", "PRIORITY": "2"}
    exited = "Main process exited, code=killed, status=11/SEGV"
    said = [
        (True, "INFO started", {"_COMM": "python3"}),
        (True, "python3[700]: segfault at 0 ip 1 sp 2 error 6", KERNEL),
        (False, "python3[701]: segfault at 0 ip 1 sp 2 error 6", KERNEL),
        (True, "traps: shop[702] general protection fault ip:1", KERNEL),
        (True, f"shop.service: {exited}", SYSTEMD | {"UNIT": "shop.service"}),
        (False, f"mail.service: {exited}", SYSTEMD | {"UNIT": "mail.service"}),
        (
            True,
            "Process 700 (shop) of user 9 dumped core.",
            dump | {"COREDUMP_UNIT": "shop.service"},
        ),
        (True, memory.format("shop.service", 800), KERNEL),
        (True, killed.format(800), KERNEL),
        (False, memory.format("mail.service", 801), KERNEL),
        (False, killed.format(801), KERNEL),
        (False, "usb 1-1: device descriptor read error", KERNEL | {"PRIORITY": "3"}),
    ]
    journal.write(entry(at(), message, **fields) for _, message, fields in said)
    shop = follow(
        journal="shop", journal_dir=str(journal.folder), match="[a-z]{3} |oom-kill|started"
    )
    shop.catch_up()
    found = {(match.time - START) // (10 * SECOND) for match in shop.matches}
    assert found == {index for index, (own, *_) in enumerate(said) if own}


def test_a_crash_counts_by_default_and_plain_output_is_not_taken_for_calm(shop, journal, at):
    journal.write(entry(at(), f"order {n} done", _TRANSPORT="stdout") for n in range(9))
    journal.write([entry(at(), "shop[700]: segfault at 0 ip 1 sp 2 error 6 in shop", **KERNEL)])
    assert len(shop.catch_up()) == 1 and shop.matches[0].marks & CRASH
    assert shop.codes == {"no_level": True}


def test_a_cursor_that_was_vacuumed_away_is_lost(shop, journal, at):
    journal.write(errors(at, "a"))
    shop.catch_up()
    shop.stop()
    journal.write(errors(at, "gone"))
    journal.set_aside().unlink()
    journal.write(errors(at, "b"))
    assert shop.unread()
    assert shop.catch_up() == ["a", "b"]
    assert "lost" in shop.codes
    shop.stop()
    shop.catch_up()
    assert "lost" in shop.codes


def test_vacuuming_what_was_read_loses_nothing(shop, journal, at):
    journal.write(errors(at, "a"))
    old = journal.set_aside()
    journal.write(errors(at, "other", _SYSTEMD_UNIT="mail.service"))
    shop.catch_up()
    old.unlink()
    journal.write(errors(at, "b"))
    assert shop.catch_up() == ["a", "b"]
    assert not shop.problems


@pytest.mark.parametrize("unread", [[], ["b"]])
def test_a_file_deleted_between_two_looks_loses_only_what_was_unread(journal, at, unread):
    journal.write(errors(at, "a"))
    with closing(feed.JournalFeed("shop.service", str(journal.folder))) as shop:
        list(shop.read())
        journal.write(errors(at, *unread))
        journal.set_aside().unlink()
        journal.write(errors(at, "c"))
        pieces = list(shop.read())
    assert [record.lines[-4:-3] for piece in pieces for record in piece.records] == [b"c"]
    assert any("lost" in piece.notices for piece in pieces) == bool(unread)


def test_messages_that_the_rate_limit_dropped_are_lost(shop, journal, at):
    journald = {"_SYSTEMD_UNIT": "systemd-journald.service", "MESSAGE_ID": SUPPRESSED}
    message = "Suppressed 90 messages from shop.service"
    journal.write([entry(at(), message, OBJECT_SYSTEMD_UNIT="shop.service", **journald)])
    shop.catch_up()
    assert "lost" in shop.codes


def test_a_host_whose_entries_come_late_is_not_passed_over(follow, journal):
    web1, web2 = (Journal(journal.folder, f"remote-{host}") for host in ("web1", "web2"))
    fleet = follow(journal="shop", journal_dir=str(journal.folder))
    web1.write([entry(START + 60 * SECOND, "ERROR a")])
    fleet.catch_up()
    web2.write([entry(START, "ERROR b")])
    assert fleet.catch_up() == ["a", "b"]
    assert [file.path for file in fleet.source.files] == ["web1/shop.service", "web2/shop.service"]


def test_the_systems_journal_is_this_machines_and_a_flush_repeats_nothing(
    follow, journal, at, monkeypatch
):
    run, var = journal.folder / "run", journal.folder / "var"
    run.mkdir(), var.mkdir()
    (journal.folder / "machine-id").write_text("c" * 32 + "\n")
    monkeypatch.setattr(headers, "_SYSTEM", (run, var))
    monkeypatch.setattr(headers, "_MACHINE_ID", journal.folder / "machine-id")
    Journal(var / ("d" * 32)).write(errors(at, "a container's"))
    shop, early = follow(journal="shop"), errors(at, "a", "b")
    Journal(run / ("c" * 32)).write(early)
    assert shop.catch_up() == ["a", "b"]
    Journal(var / ("c" * 32)).write(early + errors(at, "c"))
    (run / ("c" * 32) / "system.journal").unlink()
    Journal(var / ("c" * 32), "user-1000").write(errors(at, "d"))
    assert shop.catch_up() == list("abcd") and not shop.problems


def test_a_wider_pattern_reads_each_unit_once(follow, journal, at):
    journal.write(errors(at, "a", _SYSTEMD_UNIT="shop@1.service"))
    journal.write(errors(at, "b", _SYSTEMD_UNIT="shop@2.service"))
    one = follow(journal="shop@1", journal_dir=str(journal.folder))
    assert one.catch_up() == ["a"]
    every = follow(journal=["shop@1", "shop@*", "shop*"], journal_dir=str(journal.folder))
    every.saved = one.saved
    journal.write(errors(at, "c", _SYSTEMD_UNIT="shop@1.service"))
    assert sorted(every.catch_up()) == ["b", "c"]


def test_a_journal_that_cannot_be_read_withholds_acceptance(follow, journal, at):
    journal.write(errors(at, "a"))
    misspelt = follow(journal="shpo", journal_dir=str(journal.folder))
    nowhere = follow(journal="shop", journal_dir=str(journal.folder / "none"))
    assert misspelt.catch_up() == nowhere.catch_up() == []
    assert (misspelt.codes, nowhere.codes) == ({"missing": True}, {"unreadable": True})
    assert "may have new records" in nowhere.unread()

    whole = journal.set_aside()
    (journal.folder / "cut.journal").write_bytes(whole.read_bytes()[:5000])
    shop = follow(journal="shop", journal_dir=str(journal.folder))
    shop.catch_up()
    assert shop.codes == {"unreadable": True} and "cut.journal" in shop.problems[0].message
    (journal.folder / "cut.journal").unlink()
    while shop.poll().problems:
        pass
    assert shop.catch_up() == ["a"]

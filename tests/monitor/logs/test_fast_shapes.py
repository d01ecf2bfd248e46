"""One odd record among ordinary ones, for each shape that the fast reader has its own way with."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.logs import parser
from monitor.logs.fast.rewriting import rewritten
from monitor.logs.lines import strip_colour
from monitor.logs.reader import Reader
from tests.monitor.logs.reading import start

FPM = '[%d-%b-%Y %T] WARNING: [pool www] child 4 said into stderr: "'
AT = "%Y-%m-%dT%H:%M:%SZ"
NESTED = '{"job":{"time":"2020-01-01T00:00:00Z","level":"error"},'
INDENTED = f'{{\n  "time": "{AT}",\n  "level": "LEVEL",\n  "msg": "x"'
SHAPES = {
    "prose": (
        "%F %T INFO fine\nProcessing by Carts as HTML",
        [
            f"%F %T INFO fine\n{text}"
            for text in (
                *("Job failed", "error in job", "Job échec", "Job | ERROR x", "Killed by it"),
                *("Job due 10:00:00", "Job 10.02.03", "Sun 1774000000 x", "Job %F %T ERROR"),
                f'Job {{"level":"warn","time":"{AT}"}}',
                *("Completed 503 Gone in 9ms", "Completed 404 Not Found in 1ms", "served 3 in all"),
                "Job done\n" * 300 + "Job done",
            )
        ],
    ),
    "php-fpm": (
        FPM + '[%F %T] app.INFO: fine"',
        [
            FPM + text
            for text in (
                *('[%F %T] app.ERROR: no"', '[%F %T] app.DATA: it failed"', 'it failed"'),
                *("[%F %T] app.INFO: cut", '[%F %T] app.INFO: {"level":"error"}"'),
            )
        ],
    ),
    "nested": (
        f'{NESTED}"level":"info","time":"{AT}"}}',
        [
            f'{NESTED}"level":"error","a":"info","time":"{AT}"}}',
            f'{NESTED}"level":"info","time":"{AT}","time":"2026-03-20T13:20:00Z"}}',
            f'{{"a":"}}","job":{{"time":"2026-03-20T13:20:00Z"}},"level":"info","time":"{AT}"}}',
            f'{{"a":"\\"}}\\"","b":{{"time":"2026-03-20T13:20:00Z"}},"level":"info","time":"{AT}"}}',
            f'{{"log":{{"level":"error"}},"a":"info","time":"{AT}","msg":"no"}}',
        ],
    ),
    "interleaved": (
        "%b %d %T rig web[1]: INFO fine",
        [
            "%b %d %T rig job[2]: WARNING retrying\n"
            + "%b %d %T rig web[1]: INFO fine\n" * 6
            + "\n".join(f"%b %d %T rig {text}" for text in texts)
            for texts in (
                ["job[2]: Traceback (most recent call last):"],
                ["web[1]: ERROR no", "job[2]: Traceback (most recent call last):"],
                ["web[1]: ERROR no"],
            )
        ],
    ),
    "indented": (
        INDENTED.replace("LEVEL", "info") + "\n}",
        [
            INDENTED.replace("LEVEL", "error") + end
            for end in ("\n}", "", "\n},", ' \r\n\t\n  ,"a": "b stdout P c"\n}', "\nno\n}")
        ],
    ),
}


@pytest.mark.parametrize("options", [{}, {"work_pattern": "served|fine", "counts_work": True}])
@pytest.mark.parametrize("name", SHAPES)
def test_an_odd_record_is_read_as_the_plain_reader_reads_it(name, options, monkeypatch):
    monkeypatch.setattr(parser, "SKIM_BYTES", 0)
    taken, take = [], Reader.take
    monkeypatch.setattr(Reader, "take", lambda self, line: take(self, line) or taken.append(line))
    usual, odd_ones = SHAPES[name]
    first = datetime(2026, 3, 20, 13, tzinfo=UTC)
    for odd in odd_ones:
        records = enumerate([usual] * 120 + [odd] + [usual] * 40)
        lines = [(first + timedelta(seconds=step)).strftime(text) for step, text in records]
        data = "\n".join([*lines, ""])
        taken.clear()
        fast = start(**options).feed(data).flush()
        assert not any(b"13:01:30" in line for line in taken), "an ordinary line was not skimmed"
        plain = start(skim=False, **options).feed(data).flush()
        assert fast.outcome == plain.outcome, odd
        assert fast.parser.snapshot() == plain.parser.snapshot(), odd


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(st.sampled_from([*"\x1b[(B0;m \n", "\x1b[", "\x1b[1m"]), max_size=30))
def test_colour_codes_go_alike_however_many_there_are(parts):
    block = ("\x1b[0m" * 20 + "".join(parts) + "\n").encode()
    assert rewritten(block) == strip_colour(block)

"""The formats that are read with no option, as one table.

Most need only the general rules for times and levels, and stand here for their sample lines. An
entry's `header` tells the plain reader of a level that those rules would miss, and its `mark` tells
both readers how its ordinary lines look.
"""

import re
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from monitor.logs.ranks import ERROR, FATAL, LETTERS, QUIET, TRANSLATED, UNSURE, WARNING, WORDS

__all__ = ["BY_NAME", "CALM_MARK", "FORMATS", "HEADERS", "UNASKED", "Format", "Header"]


class Header(NamedTuple):
    """What stands on each side of the timestamp. One of the two has the group `level`."""

    after: re.Pattern[str]
    ranks: dict[str, int]
    before: re.Pattern[str] | None = None
    goes_on: bool = False
    """Such a line adds to the record above."""


class Format(NamedTuple):
    name: str
    template: str
    """strftime, with ‹fields› for what that lacks."""
    info: str = "INFO"
    error: str = "ERROR"
    step: int = 1000
    """The resolution of its timestamps, in microseconds."""
    offset: float = 0
    """Hours ahead of UTC."""
    header: Header | None = None
    mark: str | None = None
    """Bytes of its lines below error level. It may look behind for one digit, and no further."""

    def line(self, time: datetime, failed: bool, message: str) -> str:
        """A sample record, without its last newline."""
        local = time.astimezone(timezone(timedelta(hours=self.offset)))
        fields = {
            "level": self.error if failed else self.info,
            "message": message,
            "path": re.sub(r"\W", "-", message),
            "ms": f"{time.microsecond // 1000:03}",
            "trimmed": f".{time.microsecond:06}".rstrip("0").rstrip("."),
            "epoch": str(int(time.replace(microsecond=0).timestamp())),
            "day": f"{local.day:2}",
            "loose": f"{local.hour}:{local.minute}:{local.second}",
            "pid": str(7 ** (time.second % 6)),
        }
        return re.sub("‹(.+?)›", lambda name: fields[name[1]], local.strftime(self.template))


def _header(
    after: str, ranks: dict[str, int], before: str | None = None, goes_on: bool = False
) -> Header:
    return Header(re.compile(after), ranks, re.compile(before) if before else None, goes_on)


UNASKED = frozenset({13, 14, 30, 133})
"""The syslog priorities that logger, systemd and rsyslog give to output, whatever it says."""
_PHP = {
    **dict.fromkeys(("Notice", "Deprecated", "Strict Standards"), QUIET),
    "Warning": WARNING,
    **dict.fromkeys(("Recoverable fatal error", "Catchable fatal error"), ERROR),
    **dict.fromkeys(("Fatal error", "Parse error"), FATAL),
}
_CAPITALS = {word.upper(): rank for word, rank in WORDS.items()}
_PARTS = dict.fromkeys(("DETAIL", "HINT", "STATEMENT", "CONTEXT", "QUERY", "LOCATION"), QUIET)
_CSV_FIELD = r'(?:"(?:[^"]|"")*+"|[^,"]*+),'
_MILD = "|".join(word.upper() for word, rank in TRANSLATED.items() if rank < ERROR)
_NAMES = "(?i:information|info|debug|warning|warn|notice|verbose)"

S, US = 1_000_000, 1
ISO = "%Y-%m-%dT%H:%M:%S"
DOCKER = '{"log":"%s\\n","stream":"stderr","time":"' + ISO.replace("%", "%%") + '.%%f123Z"}'

FORMATS = [
    Format(
        "iso",
        ISO + ".‹ms›Z ‹level› ‹message›",
        mark=r'(?:INFO|DEBUG|WARNING|WARN|NOTICE)[\t :|,*/\]\\#"]'
        r"|[ \[](?:TRACE [\[a-z]|(?:INF|DBG|WRN)[ \]])",
    ),
    Format("iso-offset", ISO + "+05:30 ‹level› ‹message›", step=S, offset=5.5),
    Format("iso-spaced-offset", "%F %T -0800 [‹level›] ‹message›", step=S, offset=-8),
    Format("iso-minutes", "%F %H:%M ‹level› ‹message›", step=60 * S),
    Format("python", "%F %T,‹ms› - shop.cart - ‹level› - ‹message›", error="CRITICAL"),
    Format("python-level-first", "‹level›:%F %T,‹ms›:‹message›"),
    Format("python-letter", "%F %T,‹ms› ‹level› ‹message›", "I", "C", mark=r"(?<=\d) [DIVW][ /]"),
    Format("celery", "[%F %T,‹ms›: ‹level›/MainProcess] ‹message›"),
    Format(
        "structlog",
        ISO + ".%fZ [‹level›] ‹message›",
        "info     ",
        "error    ",
        US,
        mark=rf"[\[|\t:]{_NAMES}(?:[\]|\t]|  )|\[Note\]",
    ),
    Format("loguru", "%F %T.‹ms› | ‹level› | ‹message›", "INFO    ", "ERROR   "),
    Format("log4j", "%F %T,‹ms› [error-reporter 2] ‹level› com.shop.Cart - ‹message›", "WARN "),
    Format("log4j-date", "%d %b %Y %T,‹ms› ‹level› [main] ‹message›", error="FATAL"),
    Format("log4j-aligned", "‹level› [main] %F %T,‹ms› ‹message›", " INFO"),
    Format("logback", "%T.‹ms› [main] ‹level› com.shop.Cart -- ‹message›"),
    Format("spring", ISO + ".‹ms›+01:00 ‹level› 41 --- [ main] c.s.Cart : ‹message›", offset=1),
    Format("tomcat", "%d-%b-%Y %T.‹ms› ‹level› [main] ‹message›", error="SEVERE"),
    Format("weblogic", "%b %d, %Y %I:%M:%S %p ‹level› ‹message›", step=S),
    Format("apache-2.2", "[%a %b %d %T %Y] [‹level›] ‹message›", "notice", "error", S),
    Format(
        "apache-2.4", "[%a %b %d %T.%f %Y] [ssl:‹level›] [pid ‹pid›] ‹message›", "warn", "emerg", US
    ),
    Format("nginx", "%Y/%m/%d %T [‹level›] ‹pid›#0: *5 ‹message›", "warn", "crit", S),
    Format("postgres", "%F %T.‹ms› UTC [‹pid›] ‹level›:  ‹message›", "LOG"),
    Format("ruby", "I, [" + ISO + ".%f #‹pid›] ‹level› -- : ‹message›", " INFO", step=US),
    Format("monolog", "[%F %T] staging.‹level›: ‹message›", step=S),
    Format("serilog", "%F %T.‹ms› +02:00 [‹level›] ‹message›", "INF", "FTL", offset=2),
    Format("zap", ISO + ".‹ms›Z\t‹level›\tcart/add.go:31\t‹message›", "info", "dpanic"),
    Format("pipes", "%F %T|‹level›|‹message›", "Info", "Error", S),
    Format("dotnet", "%F %T ‹level›: ‹message›", "info", "fail", S),
    Format(
        "lower-case",
        "%F %T ‹level› ‹message›",
        "info",
        "critical",
        S,
        mark=rf"(?<=\d) {_NAMES}[ :]",
    ),
    Format("starred", "%d.%m.%Y %T.‹ms› *‹level›* [main] ‹message›"),
    Format("jupyter", "[‹level› %F %T.‹ms›] ‹message›", "I", "E", mark=r"\[[DIW][ \]]"),
    Format("narrow-space", "%b %d, %Y %I:%M:%S\u202f%p ‹level› ‹message›", step=S),
    Format("packed", "%Y%m%d%H%M%S ‹level› ‹message›", step=S),
    Format(
        "compose-json", 'cart-1 | {"level":"‹level›","ts":"' + ISO + 'Z","msg":"‹message›"}', step=S
    ),
    Format("compose-glog", "cart-1 | ‹level›%m%d %T.%f 1 a.go:3] ‹message›", "I", "E", US),
    Format(
        "rfc3164",
        "<‹level›>%b ‹day› %T rig7 cart[‹pid›]: ‹message›",
        "6",
        "131",
        S,
        mark=f"<(?:{'|'.join(str(n) for n in range(192) if n % 8 > 3 and n not in UNASKED)})>",
    ),
    Format(
        "rfc5424", "<‹level›>1 " + ISO + '.%fZ rig7 cart 9 - [a@1 b="c"] ‹message›', "134", "2", US
    ),
    Format("rsyslog-classic", "%b ‹day› %T rig7 cart[‹pid›]: ‹level› ‹message›", step=S),
    Format("rsyslog-file", ISO + ".%f+00:00 rig7 cart: ‹level›‹message›", "<6>", "<3>", US),
    Format(
        "busybox",
        "%b ‹day› %T rig7 daemon.‹level› cart[4]: ‹message›",
        "info",
        "err",
        S,
        mark=r"\.(?:info|notice|debug|warn) ",
    ),
    Format(
        "glog",
        "‹level›%m%d %T.%f ‹pid› cart.cc:31] ‹message›",
        "I",
        "E",
        US,
        header=_header("", LETTERS, "(?:^| )(?P<level>[IWEF])$"),
        mark=r"[IW](?:20\d\d)?[01]\d[0-3]\d \d",
    ),
    Format("glog-year", "‹level›%Y%m%d %T.%f ‹pid› cart.cc:31] ‹message›", "W", "F", US),
    Format("logcat", "%m-%d %T.‹ms›  1702  ‹pid› ‹level› Cart: ‹message›", "D", "E"),
    Format("logcat-time", "%m-%d %T.‹ms› ‹level›/Cart( 1702): ‹message›", "I", "F"),
    Format(
        "json",
        '{"time":"' + ISO + '.‹ms›Z","level":"‹level›","msg":"‹message›"}',
        mark=rf'": ?"{_NAMES}"',
    ),
    Format(
        "json-time-last",
        '{"event": "‹message›", "error": null, "level": "‹level›", "ts": "' + ISO + '.%fZ"}',
        "info",
        "error",
        US,
    ),
    Format(
        "json-nested-time",
        '{"job":{"time":"2020-01-01T00:00:00Z","level":"error"},"level":"‹level›",'
        '"time":"' + ISO + 'Z","msg":"‹message›"}',
        step=S,
    ),
    Format(
        "json-level-twice",
        '{"level":"‹level›","time":"' + ISO + 'Z","msg":"‹message›","level":"error"}',
        step=S,
    ),
    Format(
        "pino",
        '{"level":‹level›,"time":‹epoch›‹ms›,"msg":"‹message›"}',
        "40",
        "50",
        mark=r'''level\\?": ?(?:[123]0|[123]00),|"level":40,"time"''',
    ),
    Format(
        "gelf",
        '{"short_message":"‹message›","timestamp":‹epoch›.‹ms›,"level":‹level›}',
        "6",
        "3",
        mark='"short_message"',
    ),
    Format(
        "levelno",
        '{"created":‹epoch›.%f,"levelno":‹level›,"msg":"‹message›"}',
        "30",
        "40",
        US,
        mark='"levelno": ?[123]0',
    ),
    Format(
        "opentelemetry",
        '{"Timestamp":"‹epoch›%f000","SeverityNumber":‹level›,"Body":"‹message›"}',
        "13",
        "17",
        US,
        mark='"[Ss]everityNumber": ?[1-9]',
    ),
    Format(
        "ecs", '{"@timestamp":"' + ISO + '.‹ms›Z","log":{"level":"‹level›"},"message":"‹message›"}'
    ),
    Format(
        "journal",
        '{"MESSAGE":"‹message›","PRIORITY":"‹level›","__REALTIME_TIMESTAMP":"‹epoch›%f",'
        '"_TRANSPORT":"journal"}',
        "6",
        "3",
        US,
        mark='"_TRANSPORT" ?: ?"(?:journal|syslog|kernel|driver)"',
    ),
    Format(
        "mongodb",
        '{"t":{"$date":"' + ISO + '.‹ms›+00:00"},"s":"‹level›","msg":"‹message›"}',
        "I",
        "E",
        mark='"s":"[DIW]',
    ),
    Format(
        "logfmt",
        'time="' + ISO + 'Z" level=‹level› msg="‹message›"',
        "info",
        "error",
        S,
        mark=f'(?:level|lvl|severity)="?{_NAMES}',
    ),
    Format("logfmt-time-last", 'msg="‹message›" lvl=‹level› t=' + ISO + ".‹ms›Z", "info", "eror"),
    Format("docker", DOCKER % "‹level› ‹message›", step=US),
    Format("docker-colour", DOCKER % "\\u001b[31m‹level›\\u001b[0m ‹message›", step=US),
    Format(
        "docker-json", DOCKER % '{\\"level\\":‹level›,\\"msg\\":\\"‹message›\\"}', "30", "60", US
    ),
    Format("cri", ISO + ".%f000Z stderr F %F %T,‹ms› ‹level› ‹message›", step=US),
    Format(
        "cri-glog", ISO + "‹trimmed›Z stdout F ‹level›%m%d %T.%f 1 a.go:3] ‹message›", "I", "F", US
    ),
    Format("epoch", "‹epoch› ‹level› ‹message›", step=S),
    Format("epoch-fraction", "[‹epoch›.‹ms›] [‹level›] ‹message›"),
    Format("epoch-milliseconds", "‹epoch›‹ms› ‹level› ‹message›"),
    Format("field-first", "cart-‹pid›  | %F %T.‹ms› ‹level› ‹message›"),
    Format("dated-name-first", "cart.2020-01-02_03:04:05 %F %T.‹ms› ‹pid› ‹level› ‹message›"),
    Format("two-digit-year", "%y%m%d %H%M%S ‹pid› ‹level› ‹message›", step=S),
    Format("spark", "%y/%m/%d %T ‹level› ‹message›", step=S),
    Format("dotted", "%d.%m.%Y %T ‹level› ‹message›", step=S),
    Format("american", "%m/%d/%Y %I:%M:%S %p ‹level› ‹message›", step=S),
    Format("unpadded", "%Y%m%d-‹loose›:‹ms›|‹level›|‹message›"),
    Format("boost", "[%Y-%b-%d %T.%f] [‹level›] ‹message›", "info", "error", US),
    Format("day-month", "%d %b %T.‹ms› ‹level› ‹message›"),
    Format("cjk-date", "%Y年%m月%d日 %T ‹level› ‹message›", step=S),
    Format("dotted-clock", "%F-%H.%M.%S.%f ‹level› ‹message›", step=US),
    Format("finnish", "%d.%m.%Y %H.%M.%S ‹level› ‹message›", step=S),
    Format("mysql-5.5", "%y%m%d %T [‹level›] ‹message›", "Note", step=S),
    Format("yearless", "[%m.%d %T] ‹level› ‹message›", step=S),
    Format("zerolog-console", "%I:%M%p ‹level› ‹message›", "INF", "ERR", 60 * S),
    Format("epoch-field", "‹pid› node-7 ‹epoch› ‹level› ‹message›", step=S),
    Format("letter", "%F %T [‹level›] ‹message›", "I", "E", S),
    Format("colour", "\x1b[2m%F %T\x1b[0m \x1b[1;31m‹level›\x1b[0m ‹message›", step=S),
    Format(
        "redis",
        "‹pid›:M %d %b %Y %T.‹ms› ‹level›‹message›",
        "* ",
        "# ERROR ",
        header=_header(
            r" (?P<level>[.*#-]) ",
            {".": QUIET, "-": QUIET, "*": QUIET, "#": UNSURE},
            r"(?:^|\W)\d+:[CMSX] $",
        ),
        mark=r"(?<=\d) \* ",
    ),
    Format(
        "php",
        "[%d-%b-%Y %T UTC] PHP ‹level›:  ‹message›",
        "Notice",
        "Fatal error",
        S,
        header=_header(rf"(?: [\w/+-]+\]|\])? ?PHP (?P<level>{'|'.join(_PHP)}):", _PHP),
        mark="PHP (?:Warning|Notice|Deprecated):",
    ),
    Format(
        "php-fpm",
        '[%d-%b-%Y %T] WARNING: [pool www] child 4 said into stderr: "app.‹level›: ‹message›"',
        step=S,
    ),
    Format(
        "postgres-csv",
        '%F %T.‹ms› UTC,"shop","shop",‹pid›,"[local]",60f.13,3,"SELECT",2020-01-01 06:00:00 UTC,'
        '9/0,0,‹level›,00000,"‹message›",,,,,,,,,"psql"',
        "LOG",
        header=_header(
            rf"(?: [A-Z]+)?,(?:{_CSV_FIELD}){{10}}(?P<level>[^\W\d]+)\d?,\w{{5}}"
            r',"(?P<message>(?:[^"]|"")*+)',
            _CAPITALS,
        ),
        mark=",LOG,",
    ),
    Format(
        "postgres-german",
        "%F %T.‹ms› UTC [‹pid›] ‹level›:  ‹message›",
        "LOG",
        "FEHLER",
        header=_header(
            rf"(?: [A-Z]+)? \[\d+\](?: \S+)? (?P<level>{'|'.join(_PARTS)}):  ", _PARTS, goes_on=True
        ),
        mark=" LOG:  ",
    ),
    Format(
        "rails",
        'Started GET "/‹path›" for 10.0.0.1 at %F %T +0000\nCompleted ‹level› in 4ms',
        "200 OK",
        "500 Internal Server Error",
        S,
        header=_header("(?P<level>)$", {"": QUIET}, r'^(?:\[[^\]]*\] )*Started [A-Z]+ "/'),
        mark='Started [A-Z]+ "/',
    ),
    Format(
        "access",
        '10.0.0.1 - - [%d/%b/%Y:%T +0000] "GET /‹path› HTTP/1.1" ‹level› ‹pid› "-" "curl/8.5"',
        "200",
        "502",
        S,
        mark=r' HTTP/[123](?:\.\d)?\\?"',
    ),
    Format(
        "php-server",
        "[%a %b %d %T %Y] 10.0.0.1:‹pid› [‹level›]: GET /‹path›",
        "200",
        "500",
        S,
        header=_header(r"\] \S+:\d+ (?P<level>)(?:Accepted|Closing)$", {"": QUIET}),
        mark=r" \[[1-4]\d\d\]: [A-Z]",
    ),
    Format("django", '[%d/%b/%Y %T] "GET /‹path› HTTP/1.1" ‹level› ‹pid›', "200", "500", S),
    Format(
        "uvicorn", '%F %T,‹ms› INFO 10.0.0.1:‹pid› - "GET /‹path› HTTP/1.1" ‹level›', "200", "500"
    ),
    Format(
        "haproxy",
        "%b ‹day› %T rig7 haproxy[7]: 10.0.0.1:‹pid› [%d/%b/%Y:%T.‹ms›] web app/s1 0/0/1/2/3"
        " ‹level› 217 "
        '- - ---- 1/1/0/0/0 0/0 "GET /‹path› HTTP/1.1"',
        "200",
        "503",
        S,
    ),
    Format(
        "mysql",
        ISO + ".%fZ 0 [‹level›] [MY-010116] [Server] ‹message›",
        "System",
        step=US,
        header=_header(r" \d+ \[(?P<level>System)\](?= \[MY-)", {"System": QUIET}),
        mark=r"\[System\] \[MY-",
    ),
    Format("thread-slash-level", "[%d%b%Y %T.‹ms›] [Server thread/‹level›]: ‹message›"),
    Format(
        "tomcat-chinese",
        "%d-%b-%Y %T.‹ms› ‹level› [main] ‹message›",
        "信息",
        "严重",
        mark=rf"(?<=\d) (?:{_MILD}) ",
    ),
    Format(
        "java-logging",
        "%b %d, %Y %I:%M:%S %p shop.Cart add\n‹level›: ‹message›",
        "INFO",
        "SEVERE",
        S,
    ),
    Format(
        "level-first",
        "‹level› %d.%m.%Y %T ‹message›",
        "Information",
        "Error",
        S,
        mark=r"(?:Information|Warning) \d\d",
    ),
    Format("rsyslog-escapes", "%b ‹day› %T rig7 cart[7]: ‹level›#011‹message›", step=S),
    Format(
        "fortinet",
        '<189>date=%F time=%T devname="fw" level="‹level›" msg="‹message›"',
        "notice",
        "error",
        S,
    ),
    Format("kubectl", "[pod/cart-7d9/cart] " + ISO + ".%f000Z ‹level› ‹message›", step=US),
    Format(
        "compose-pino",
        'cart-1  | {"level":‹level›,"time":‹epoch›‹ms›,"msg":"‹message›"}',
        "30",
        "50",
    ),
    Format(
        "serilog-json",
        '{"@t":"' + ISO + '.‹ms›Z","@mt":"‹message›",‹level›}',
        '"Level":"high"',
        '"@l":"Error","Level":"Info"',
        mark='"@t":',
    ),
    Format(
        "loguru-json",
        '{"text": "", "record": {"level": {"name": "‹level›", "no": 20}, "message": "‹message›", '
        '"time": {"repr": "", "timestamp": ‹epoch›.%f}}}',
        step=US,
    ),
    Format(
        "json-indented",
        '{\n  "time": "' + ISO + '.‹ms›Z",\n  "level": "‹level›",\n  "msg": "‹message›"\n}',
    ),
    Format(
        "otlp",
        '{"resourceLogs":[{"resource":{"attributes":[{"key":"service.name","value":{"stringValue":'
        '"cart"}}]},"scopeLogs":[{"scope":{},"logRecords":[{"timeUnixNano":"‹epoch›%f000",'
        '"severityNumber":‹level›,"body":{"stringValue":"‹message›"}}]}]}]}',
        "9",
        "17",
        US,
    ),
]
BY_NAME = {format_.name: format_ for format_ in FORMATS}
HEADERS = [format_.header for format_ in FORMATS if format_.header]
CALM_MARK = re.compile("|".join(format_.mark for format_ in FORMATS if format_.mark).encode())
"""A line that holds this is taken as understood, even where its level was not made out."""

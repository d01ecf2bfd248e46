"""The formats that are read with no option. Every test of formats is driven by this table."""

import re
from datetime import timedelta, timezone
from typing import NamedTuple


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

    def line(self, time, failed, message):
        local = time.astimezone(timezone(timedelta(hours=self.offset)))
        fields = {
            "level": self.error if failed else self.info,
            "message": message,
            "ms": f"{time.microsecond // 1000:03}",
            "trimmed": f".{time.microsecond:06}".rstrip("0").rstrip("."),
            "epoch": str(int(time.replace(microsecond=0).timestamp())),
            "day": f"{local.day:2}",
            "loose": f"{local.hour}:{local.minute}:{local.second}",
            "pid": str(7 ** (time.second % 6)),
        }
        return re.sub("‹(.+?)›", lambda name: fields[name[1]], local.strftime(self.template))


S, US = 1_000_000, 1
ISO = "%Y-%m-%dT%H:%M:%S"
DOCKER = '{"log":"%s\\n","stream":"stderr","time":"' + ISO.replace("%", "%%") + '.%%f123Z"}'

FORMATS = [
    Format("iso", ISO + ".‹ms›Z ‹level› ‹message›"),
    Format("iso-offset", ISO + "+05:30 ‹level› ‹message›", step=S, offset=5.5),
    Format("iso-spaced-offset", "%F %T -0800 [‹level›] ‹message›", step=S, offset=-8),
    Format("iso-minutes", "%F %H:%M ‹level› ‹message›", step=60 * S),
    Format("python", "%F %T,‹ms› - shop.cart - ‹level› - ‹message›", error="CRITICAL"),
    Format("python-level-first", "‹level›:%F %T,‹ms›:‹message›"),
    Format("python-letter", "%F %T,‹ms› ‹level› ‹message›", "I", "C"),
    Format("celery", "[%F %T,‹ms›: ‹level›/MainProcess] ‹message›"),
    Format("structlog", ISO + ".%fZ [‹level›] ‹message›", "info     ", "error    ", US),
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
    Format("ruby", "X, [" + ISO + ".%f #‹pid›] ‹level› -- : ‹message›", " INFO", step=US),
    Format("monolog", "[%F %T] staging.‹level›: ‹message›", step=S),
    Format("serilog", "%F %T.‹ms› +02:00 [‹level›] ‹message›", "INF", "FTL", offset=2),
    Format("zap", ISO + ".‹ms›Z\t‹level›\tcart/add.go:31\t‹message›", "info", "dpanic"),
    Format("pipes", "%F %T|‹level›|‹message›", "Info", "Error", S),
    Format("dotnet", "%F %T ‹level›: ‹message›", "info", "fail", S),
    Format("lower-case", "%F %T ‹level› ‹message›", "info", "critical", S),
    Format("starred", "%d.%m.%Y %T.‹ms› *‹level›* [main] ‹message›"),
    Format("jupyter", "[‹level› %F %T.‹ms›] ‹message›", "I", "E"),
    Format("narrow-space", "%b %d, %Y %I:%M:%S\u202f%p ‹level› ‹message›", step=S),
    Format("packed", "%Y%m%d%H%M%S ‹level› ‹message›", step=S),
    Format(
        "compose-json", 'cart-1 | {"level":"‹level›","ts":"' + ISO + 'Z","msg":"‹message›"}', step=S
    ),
    Format("compose-glog", "cart-1 | ‹level›%m%d %T.%f 1 a.go:3] ‹message›", "I", "E", US),
    Format("rfc3164", "<‹level›>%b ‹day› %T rig7 cart[‹pid›]: ‹message›", "6", "131", S),
    Format(
        "rfc5424", "<‹level›>1 " + ISO + '.%fZ rig7 cart 9 - [a@1 b="c"] ‹message›', "14", "2", US
    ),
    Format("rsyslog-classic", "%b ‹day› %T rig7 cart[‹pid›]: ‹level› ‹message›", step=S),
    Format("rsyslog-file", ISO + ".%f+00:00 rig7 cart: ‹level›‹message›", "<6>", "<3>", US),
    Format("busybox", "%b ‹day› %T rig7 daemon.‹level› cart[4]: ‹message›", "info", "err", S),
    Format("glog", "‹level›%m%d %T.%f ‹pid› cart.cc:31] ‹message›", "I", "E", US),
    Format("glog-year", "‹level›%Y%m%d %T.%f ‹pid› cart.cc:31] ‹message›", "W", "F", US),
    Format("logcat", "%m-%d %T.‹ms›  1702  ‹pid› ‹level› Cart: ‹message›", "D", "E"),
    Format("logcat-time", "%m-%d %T.‹ms› ‹level›/Cart( 1702): ‹message›", "I", "F"),
    Format("json", '{"time":"' + ISO + '.‹ms›Z","level":"‹level›","msg":"‹message›"}'),
    Format(
        "json-time-last",
        '{"event": "‹message›", "error": null, "level": "‹level›", "ts": "' + ISO + '.%fZ"}',
        *("info", "error", US),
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
    Format("pino", '{"level":‹level›,"time":‹epoch›‹ms›,"msg":"‹message›"}', "40", "50"),
    Format(
        "gelf", '{"short_message":"‹message›","timestamp":‹epoch›.‹ms›,"level":‹level›}', "6", "3"
    ),
    Format("levelno", '{"created":‹epoch›.%f,"levelno":‹level›,"msg":"‹message›"}', "30", "40", US),
    Format(
        "opentelemetry",
        '{"Timestamp":"‹epoch›%f000","SeverityNumber":‹level›,"Body":"‹message›"}',
        *("13", "17", US),
    ),
    Format(
        "ecs", '{"@timestamp":"' + ISO + '.‹ms›Z","log":{"level":"‹level›"},"message":"‹message›"}'
    ),
    Format(
        "journal",
        '{"MESSAGE":"‹message›","PRIORITY":"‹level›","__REALTIME_TIMESTAMP":"‹epoch›%f"}',
        *("6", "3", US),
    ),
    Format(
        "mongodb", '{"t":{"$date":"' + ISO + '.‹ms›+00:00"},"s":"‹level›","msg":"‹message›"}', *"IE"
    ),
    Format("logfmt", 'time="' + ISO + 'Z" level=‹level› msg="‹message›"', "info", "error", S),
    Format("logfmt-time-last", 'msg="‹message›" lvl=‹level› t=' + ISO + ".‹ms›Z", "info", "eror"),
    Format("docker", DOCKER % "‹level› ‹message›", step=US),
    Format("docker-colour", DOCKER % "\\u001b[31m‹level›\\u001b[0m ‹message›", step=US),
    Format(
        "docker-json", DOCKER % '{\\"level\\":‹level›,\\"msg\\":\\"‹message›\\"}', "30", "60", US
    ),
    Format("cri", ISO + ".%f000Z stderr F %F %T,‹ms› ‹level› ‹message›", step=US),
    Format(
        "cri-glog", ISO + "‹trimmed›Z stdout F ‹level›%m%d %T.%f 1 a.go:3] ‹message›", *"IF", US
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
]
BY_NAME = {format_.name: format_ for format_ in FORMATS}

"""The words with which runtimes, shells, supervisors and the kernel tell of a crash."""

import re
from functools import cache
from typing import NamedTuple

__all__ = ["CRASH_SHAPES", "CrashShape", "crash_in"]


class CrashShape(NamedTuple):
    """One way to tell of a crash. Lines of different shapes, close together, tell of the same."""

    name: str
    pattern: str
    """Fits from the start of a message, or after a program's name and a colon."""
    cue: str
    """Bytes that each such line holds, for the fast reader. It has no look-arounds."""
    sample: str
    levelled: bool = False
    """It is written through a logger, so that it counts even in a line with a mild level."""
    dies: bool = True
    """False where the process may live on."""
    late: bool = False
    """It can follow the crash by a minute or more."""
    many: bool = False
    """One crash may write it several times."""
    loggable: bool = False
    """A program that catches the exception writes the same, under a line of its own."""


_SIGNALS = "SEGV|ABRT|BUS|ILL|FPE|KILL|TRAP|SYS|XCPU|XFSZ"
_NUMBERS = r"(?:[4-9]|11|24|25|31)\b"
_BAD_STATUS = r"(?!(?:0|129|130|143)\b)-?\d+"
"""Those left out are a clean exit, and a program that was asked to stop."""
_DEATHS = (
    "Segmentation fault|Aborted|Bus error|Illegal instruction|Floating point exception|Killed"
    "|Trace/breakpoint trap|Bad system call|Abort trap|Trace/BPT trap"
)

CRASH_SHAPES = [
    # Runtimes. Python's traceback and Node's report take several lines to know: see crashes.py.
    CrashShape(
        "python-fatal",
        "Fatal Python error: |Windows fatal exception: ",
        "Fatal Python|fatal exception",
        "Fatal Python error: Segmentation fault",
    ),
    CrashShape(
        "java-main",
        'Exception in thread "main" |FATAL EXCEPTION: |Uncaught Kotlin exception: ',
        "Exception in thread|FATAL EXC|Uncaught ",
        'Exception in thread "main" java.lang.IllegalStateException: no cart',
    ),
    CrashShape(
        "thread",
        r'Exception in thread (?:"|\S+(?: \(.*\))?:$)|Process \S+-\d+:$'
        r"|Exception: \S+ thrown from the UncaughtExceptionHandler"
        r"|#<Thread:\S+ .*terminated with exception",
        r"Exception in thread|Process [^ ]+-\d+:|UncaughtExc|with exception",
        'Exception in thread "pool-1-thread-2" java.lang.NullPointerException',
        dies=False,
        many=True,
    ),
    CrashShape(
        "jvm",
        "# A fatal error has been detected by the Java|# There is insufficient memory for the Java"
        r"|Terminating due to java\.|Error occurred during initialization of "
        "|Error: Could not find or load main class",
        "for the Java|by the Java|due to java|during initialization|load main class",
        "# A fatal error has been detected by the Java Runtime Environment:",
    ),
    CrashShape("node", r"Node\.js v\d+\.\d+\.\d+$", r"Node\.js v", "Node.js v20.20.2"),
    CrashShape(
        "javascript",
        r"FATAL ERROR: .*(?:heap|Allocation failed)|error: Uncaught |# Fatal (?:error in|Java)"
        r"|(?:\(node:\d+\) )?UnhandledPromiseRejectionWarning: (?!Unhandled)",
        "FATAL ERROR|Uncaught |# Fatal |UnhandledPromise",
        "FATAL ERROR: Reached heap limit Allocation failed - JavaScript heap out of memory",
    ),
    CrashShape(
        "ruby",
        r"\S+:\d+:in [`'][^']*': (?!warning: )(?:.* \((?!Interrupt|SignalException)[A-Z][\w:]*\)$"
        r"|undefined (?:method|local))|\S+:\d+: \[BUG\] ",
        r"\d:in [^\n]*: |\[BUG\]",
        "app.rb:3:in `total': divided by 0 (ZeroDivisionError)",
    ),
    CrashShape(
        "go",
        r"panic: |fatal error: |SIG(?:SEGV|ABRT|BUS|ILL|FPE): ",
        "panic: |fatal error: |SIG(?:SEGV|ABRT|BUS|ILL|FPE): ",
        "panic: assignment to entry in nil map",
    ),
    CrashShape(
        "go-handler",
        r"http2?: panic serving |\[Recovery\] .*panic recovered",
        "panic serving|panic recovered",
        "http: panic serving 10.0.0.1:5512: no cart",
        dies=False,
    ),
    CrashShape(
        "go-race", "(?:WARNING: )?DATA RACE$", "DATA RACE", "WARNING: DATA RACE", True, dies=False
    ),
    CrashShape("zig", r"thread \d+ panic: ", " panic: ", "thread 12 panic: integer overflow"),
    CrashShape(
        "rust-main",
        r"thread 'main'(?: \(\d+\))? panicked at |thread '[^']*'(?: \(\d+\))? has overflowed its"
        r"|memory allocation of \d+ bytes failed",
        "panicked at|has overflowed|bytes failed",
        "thread 'main' panicked at src/main.rs:3:5:",
    ),
    CrashShape(
        "rust-thread",
        r"thread '[^']*'(?: \(\d+\))? panicked at ",
        "panicked at",
        "thread 'tokio-runtime-worker' panicked at src/cart.rs:9:5:",
        dies=False,
        many=True,
    ),
    CrashShape(
        "abort",
        r"fatal runtime error: |terminate called (?:after throwing|without an|recursively)"
        r"|libc\+\+abi(?:\.dylib)?: terminating|\*\*\* (?:stack smashing|buffer overflow) detected"
        r"|\*\*\* (?:Error in `|glibc detected|Terminating app due to uncaught)"
        r"|(?:free|malloc|realloc|munmap_chunk|malloc_consolidate)\(\): [a-z]"
        r"|double free or corruption|corrupted (?:size vs|double-linked)",
        r"runtime error: |terminate called|: terminating|\*\*\* |(?:free|alloc|chunk|date)\(\): "
        "|double free|corrupted ",
        "terminate called after throwing an instance of 'std::out_of_range'",
    ),
    CrashShape(
        "assertion",
        r"\S+:\d+: (?:.*: )?Assertion [`'‘\"].* failed\.?$|Assertion failed[:!] ?\S"
        r"|=== ASSERTION FAILED"
        r"|TRAP: (?:failed Assert|FailedAssertion)|Bail out! ",
        r"Assertion |ASSERTION FAILED|TRAP: |Bail out",
        "shop: cart.c:9: total: Assertion `n > 0' failed.",
    ),
    CrashShape(
        "glog",
        r"\*\*\* (?:Aborted at|Check failure|SIG(?:SEGV|ABRT|BUS|ILL|FPE) )",
        r"\*\*\* ",
        "*** Check failure stack trace: ***",
        many=True,
    ),
    CrashShape(
        "sanitizer",
        r"(?:==\d+== ?)?(?:(?:ERROR|WARNING|FATAL): )?(?:Address|HWAddress|Leak|Memory|Thread|"
        r"UndefinedBehavior)Sanitizer: (?!reported|nested|CHECK)[a-zA-Z]",
        "Sanitizer: ",
        "==17==ERROR: AddressSanitizer: heap-use-after-free on address 0x6020",
        levelled=True,
    ),
    CrashShape(
        "undefined-behaviour",
        r"\S+:\d+:\d+: runtime error: |==\d+== (?:Invalid (?:read|write|free)|Process terminating"
        rf" with default action of signal {_NUMBERS})",
        "runtime error: |== Invalid |== Process term",
        "cart.c:9:5: runtime error: signed integer overflow",
        dies=False,
        many=True,
    ),
    CrashShape(
        "unhandled",
        r"Unhandled [Ee]xception(?:[.:](?: |$)| at 0x| in )|Process (?:is )?terminated(?:\."
        r"| due to)"
        r"|Stack overflow\.$|Fatal error\. |Fatal error: exception |Out of memory[.!]$"
        r"|\[ERROR\] FATAL UNHANDLED EXCEPTION",
        "Unhandled [Ee]xc|Process (?:is )?terminated|Stack overflow|Fatal error"
        "|Out of memory|UNHAND",
        "Unhandled exception. System.InvalidOperationException: no cart",
    ),
    CrashShape(
        "php",
        "PHP (?:Fatal|Parse) error: ",
        "(?:Fatal|Parse) error",
        "PHP Fatal error:  Uncaught RuntimeException: no cart in /srv/a.php:3",
    ),
    CrashShape(
        "php-display",
        r"(?:Fatal|Parse) error: +\S.* (?:in \S+:\d+|on line \d+)",
        "(?:Fatal|Parse) error",
        "Fatal error: Uncaught RuntimeException: no cart in /srv/a.php:3",
    ),
    CrashShape(
        "swift",
        r"(?:\S+:\d+: )?(?:Fatal error|Precondition failed): "
        r"|\S{0,2} ?(?:\*\*\* )?Program crashed: "
        r"|\S+\.swift:\d+: Assertion failed",
        "Fatal error|Precondition failed|Program crashed|Assertion ",
        "Shop/Cart.swift:9: Fatal error: Index out of range",
    ),
    CrashShape(
        "perl",
        r"(?:Died|Can't (?:locate|call|use|modify|coerce)|Undefined subroutine|Illegal (?:division"
        r"|modulus)|Not an? \w+ reference|Modification of a read-only).* at \S+ line \d+",
        r" line \d",
        'Can\'t call method "total" on an undefined value at app.pl line 9.',
    ),
    CrashShape(
        "script",
        r"(?:\S*/)?lua(?:jit|[\d.]*): \S+:\d+: |Execution halted$|Program received signal SIG"
        r"|Fortran runtime error: |CallStack \(from HasCallStack\)",
        r"lua(?:jit|[0-9.]*): |Execution halted|received signal SIG|runtime error: |HasCallStack",
        "lua5.4: app.lua:9: attempt to index a nil value",
    ),
    CrashShape(
        "erlang",
        r"=(?:CRASH|ERROR) REPORT====|\*\* \((?:EXIT from |exit\)|[A-Z][\w.]*Error\))"
        r"|escript: exception ",
        r" REPORT====|\*\* \(|escript: ",
        "** (RuntimeError) no cart",
        dies=False,
        many=True,
        loggable=True,
    ),
    CrashShape(
        "beam",
        r"Crash dump is being written to|Kernel pid terminated|\{?\"?init terminating in do_boot",
        "Crash dump is|Kernel pid term|in do_boot",
        "Crash dump is being written to: erl_crash.dump...done",
        many=True,
    ),
    CrashShape(
        "django",
        "Internal Server Error: /",
        "Internal Server Error: ",
        "Internal Server Error: /cart",
        dies=False,
    ),
    CrashShape(
        "rails",
        r"(?!ActionController::)(?:[A-Z]\w*::)*[A-Z]\w*(?:Error|Exception) \(.*\):$",
        r"(?:Error|Exception) \(",
        "ActiveRecord::ConnectionTimeoutError (could not obtain a connection):",
        dies=False,
        loggable=True,
    ),
    CrashShape(
        "server",
        r"!!! uWSGI process \d+ got Segmentation Fault"
        r"|(?:Redis|Valkey|KeyDB) \S+ crashed by signal|(?:\S+ )?(?:UTC - )?(?:mysqld|mariadbd)"
        " got "
        rf"(?:signal {_NUMBERS}|exception)|(?:Caught|Received|Got) (?:fatal )?signal:? \(?"
        rf"(?:(?:6|11)\b|SIG(?:SEGV|ABRT|BUS|ILL|FPE))",
        "uWSGI proc|by signal|d got (?:signal|exception)|(?:Caught|Received|Got|fatal) signal",
        "Redis 7.0.15 crashed by signal: 11, si_code: 0",
        levelled=True,
    ),
    # Those who saw it die.
    CrashShape(
        "shell",
        rf"(?:(?:line \d+: +|\[\d+\][+-]? +)\d* *|\d+ +)(?:{_DEATHS})\b"
        rf"|(?:{_DEATHS})(?:: \d+)?(?: +\(core dumped\).*)?$"
        r"|(?:\[\d+\] +\d+ +)?(?:segmentation fault|abort|bus error)(?: \(core dumped\))?  "
        r"|uncaught target signal|the monitored command dumped core",
        f"{_DEATHS}|segmentation fault|abort |bus error|target signal|dumped core",
        "bash: line 1: 17961 Segmentation fault      ./shop",
    ),
    CrashShape(
        "kernel",
        r"(?:traps: )?[^\[\]]{1,16}\[\d+\]:? (?:segfault at |general protection|trap [a-z]"
        r"|unhandled )"
        r"|Kernel panic - |BUG: (?:unable to handle|kernel NULL|soft lockup)|kernel BUG at ",
        r"segfault at |general protection|\]:? trap |\]:? unhandled |Kernel panic"
        "|BUG: (?:unable|kernel|soft)|kernel BUG",
        "shop[700]: segfault at 0 ip 000055c3af8ee29f sp 00007ffce8ff2170 error 6 in shop",
    ),
    CrashShape(
        "oom-killer",
        r".{1,16} invoked oom-killer: |oom-kill:constraint",
        "oom-kill",
        "shop invoked oom-killer: gfp_mask=0xcc0(GFP_KERNEL), order=0, oom_score_adj=0",
        many=True,
    ),
    CrashShape(
        "oom-kill",
        r"(?:(?:Memory cgroup out|Out) of memory[^:]*: Kill(?:ed)?|Killed) process \d+"
        r"|Killed \S+ due to memory (?:pressure|used)",
        "Kill(?:ed)? process |due to memory",
        "Out of memory: Killed process 700 (shop) total-vm:9000kB",
        many=True,
    ),
    CrashShape(
        "systemd",
        r"(?:[Mm]ain|[Cc]ontrol) process exited, code=(?:dumped"
        rf"|killed,? status={_NUMBERS}|exited,? status={_BAD_STATUS})",
        "process exited, code",
        "shop.service: Main process exited, code=dumped, status=11/SEGV",
    ),
    CrashShape(
        "systemd-kill",
        "A process of this unit has been killed by the OOM killer|Watchdog timeout "
        r"|systemd-oomd killed ",
        "OOM killer|Watchdog timeout|oomd killed",
        "shop.service: A process of this unit has been killed by the OOM killer.",
        many=True,
    ),
    CrashShape(
        "systemd-result",
        "Failed with result '(?:core-dump|oom-kill|watchdog|timeout|resources|protocol)'",
        "Failed with result",
        "shop.service: Failed with result 'core-dump'.",
        late=True,
    ),
    CrashShape(
        "systemd-start",
        r"Failed to start (?:\S+\.service\b|[A-Z].*\.$)",
        "Failed to start ",
        "Failed to start shop.service - Shop.",
        late=True,
    ),
    CrashShape(
        "coredump",
        r"Process \d+ \(.*\) of user \d+ dumped core",
        "dumped core",
        "Process 700 (shop) of user 1000 dumped core.",
        late=True,
    ),
    CrashShape(
        "coredump-begun",
        r"Process \d+ \(.*\) of user \d+ terminated abnormally",
        "terminated abnormally",
        "Process 700 (shop) of user 1000 terminated abnormally with signal 11/SEGV, processing...",
    ),
    CrashShape(
        "supervisord",
        r"exited: \S+ \((?!terminated by SIG(?:TERM|INT|HUP)).*; not expected\)",
        "; not expected",
        "exited: shop (terminated by SIGSEGV; not expected)",
        levelled=True,
    ),
    CrashShape(
        "supervisord-gave-up",
        r"gave up: \S+ entered FATAL state",
        "entered FATAL",
        "gave up: shop entered FATAL state, too many start retries too quickly",
        levelled=True,
        late=True,
    ),
    CrashShape(
        "worker",
        # gunicorn, uvicorn, uWSGI, PostgreSQL, nginx, Apache, PHP-FPM, HAProxy and Unicorn
        rf"Worker \(pid: ?\d+\) (?:was sent SIG(?:{_SIGNALS})|exited with code {_BAD_STATUS})"
        rf"|Worker with pid \d+ was terminated due to signal {_NUMBERS}|Child process \[\d+\] died"
        r"|DAMN ! worker \d+ \(pid: \d+\) died"
        r'|(?:[a-z ]+|background worker "[^"]*") \(PID \d+\) was terminated by (?:signal'
        rf" {_NUMBERS}"
        r"|exception)|server process \(PID \d+\) exited with exit code [2-9]"
        rf"|(?:[a-z]+ ){{1,2}}process \d+ exited on signal {_NUMBERS}"
        rf"|child pid \d+ exit signal [A-Za-z /]+\({_NUMBERS}"
        rf"|child \d+ exited (?:on signal {_NUMBERS}|with code {_BAD_STATUS})"
        rf"|reaped #<Process::Status: pid \d+ SIG(?:{_SIGNALS}|IOT)",
        r"was sent SIG|exited with (?:exit )?code|terminated due to signal|\] died|\) died"
        r""
        "|was terminated by|exited on signal|exit signal|Process::Status",
        "Worker (pid:25147) was sent SIGSEGV!",
        levelled=True,
    ),
    CrashShape(
        "manager",
        # PM2, nodemon, Compose, Foreman, Heroku, Upstart, npm
        rf"(?:PM2 log: )?App \[[^\]]*\] exited with code \[(?:{_BAD_STATUS}\]"
        rf"|\d+\] via signal \[SIG(?:{_SIGNALS}))"
        r"|(?:\[nodemon\] )?app crashed - "
        rf"|(?:\S+[-_.]\d+ )?exited with code {_BAD_STATUS}(?: \(\w+\))?$"
        rf"|terminated by SIG(?:{_SIGNALS})$|Process exited with status {_BAD_STATUS}$"
        r"|State changed from \w+ to crashed$"
        rf"|\S+ main process \(\d+\) (?:killed by (?:{_SIGNALS}) |terminated with status)",
        "exited with (?:code|status)|app crashed|terminated by SIG|to crashed| main process ",
        "shop-1 exited with code 139",
        levelled=True,
    ),
    CrashShape(
        "any-supervisor",
        r"(?:[Pp]rocess|[Ww]orker|[Cc]hild)(?: (?!not |never )\S+){1,4} (?:died|exited|terminated|"
        r"killed)(?: [a-z]+){0,3} (?:unexpectedly|signal (?:6|11)\b|SIG(?:SEGV|ABRT|BUS|ILL|FPE))",
        " unexpectedly|signal (?:6|11)|SIG(?:SEGV|ABRT|BUS|ILL|FPE)",
        "process shop (pid 7) died with signal 11",
        levelled=True,
    ),
]

_PREFIX = r"\s*(?:\[ *\d+\.\d+\] )?(?:(?!SUMMARY)[^\s:]+: ){0,2}?"
"""The kernel's uptime, and the names of programs."""
_CODE = r"(?:(?:AH\d+|supervisor\w*|gunicorn\S*): )?"
_REACH = 2000


@cache
def _any_of(levelled: bool) -> re.Pattern[str]:
    shapes = [(f"s{index}", shape) for index, shape in enumerate(CRASH_SHAPES)]
    parts = (
        f"(?P<{name}>{each.pattern})" for name, each in shapes if each.levelled or not levelled
    )
    return re.compile(f"{_CODE if levelled else _PREFIX}(?:{'|'.join(parts)})")


def crash_in(message: str, *, levelled: bool) -> CrashShape | None:
    """The shape of a message. One that came through a logger may quote any words but a few."""
    match = _any_of(levelled).match
    found = match(message, 0, _REACH) or (
        message[-1:].isspace() and match(message.rstrip()[:_REACH])
    )
    return CRASH_SHAPES[int(found.lastgroup[1:])] if found and found.lastgroup else None

"""What a stack trace says of a fault: the exception's type, and the frame that raised it.

A frame is named by its function and file. Line numbers, addresses, folders and the numbers that
compilers give to closures are left out, because they change with every build.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

__all__ = ["Raised", "exceptions_in"]

_DEEPEST = 60
"""Frames that are searched for the first of the program's own."""


class Raised(NamedTuple):
    """One exception, panic or report."""

    start: int
    """Where in the text its announcement starts."""
    kind: str
    words: str
    place: str
    """The frame that raised it and, if that is a library's, the program's own nearest frame."""
    code: str = ""
    """The source line of the program's frame, where the language prints it."""
    own: bool = False
    """A frame of the program's own was found."""


class _Frame(NamedTuple):
    function: str
    path: str
    code: str = ""


_NAME = r"[A-Za-z_][\w$]*+(?:(?:\.|::|\\+)[A-Za-z_][\w$]*+)*+"
_TYPE = (
    rf"(?<![\w$.\\])(?P<kind>{_NAME})(?:(?<=Exception)|(?<=Error)|(?<=Throwable)|(?<=Failure)"
    r"|(?<=Fault))"
)
_THREAD = r"(?:Exception in thread \"[^\n]*?\" |Unhandled [Ee]xception[.:] |Uncaught )"
_HEADINGS = tuple(
    (hint, re.compile(pattern, re.MULTILINE))
    for hint, pattern in (
        (
            "Sanitizer",
            r"(?:==\d+== ?)?(?:\w+: )?(?P<kind>\w+Sanitizer: (?!DEADLYSIGNAL)"
            r"[A-Za-z][\w-]*(?: (?!on\b|in\b|at\b)[a-z][a-z-]*)*)(?P<words>)",
        ),
        (": runtime error: ", r"(?P<path>\S+?):\d+:\d+: (?P<kind>runtime error): (?P<words>.*)"),
        (
            "panicked at",
            r"(?:thread '[^\n]*?' (?:\(\d+\) )?)?(?P<kind>panic)ked at (?=(?:'.*', )?"
            r"(?P<path>\S+?):\d+)(?:\S+:\s+|')?(?P<words>.*?)(?:', \S+)?$",
        ),
        ("Java Runtime", r"^# +(?P<kind>SIG[A-Z]+|EXCEPTION_\w+|Internal Error) \((?P<words>)"),
        ("goroutine ", r"\b(?P<kind>panic|fatal error)(?: serving \S+)?: (?P<words>.*)"),
        (
            "terminate called",
            r"terminate called after throwing an instance of '(?P<kind>.*)'"
            r"(?:\s+what\(\): +(?P<words>.*))?",
        ),
        (":in ", rf"(?<!\S)\S+:\d+:in [`'][^'\n]*': (?P<words>.*) \((?P<kind>{_NAME})\)$"),
        (":in ", r"^(?P<kind>[A-Z][\w:]*) \((?P<words>.*)\):$"),  # Rails
        ("** (", r"\*\* \((?P<kind>[A-Z][\w.]*|exit|throw)\) (?P<words>.*)"),  # Elixir
        (
            "Uncaught exception '",  # PHP 5
            rf"Uncaught exception '(?P<kind>{_NAME})' with message '(?P<words>.*)'"
            r" in (?P<path>\S+):\d+",
        ),
        (
            ".php",
            rf"(?:Uncaught |\[object\] \(|^)(?P<kind>{_NAME})(?:\(code: \w+\))?: (?P<words>.*?)"
            r" (?:in|at) (?P<path>\S+\.php):\d+",
        ),
        ("", rf"{_THREAD}(?P<kind>{_NAME})(?:: (?P<words>.*)|$)"),
        # An exception's words may run over several lines, so its type is the last name like one.
        (
            "at ",
            r"\A(?:(?![ \t]+at ).*\n)*(?P<own>)[ \t]*"
            r"(?P<kind>(?=[\w$.]*(?:\.[A-Z]|\wError|\wException))"
            rf"{_NAME})(?: \[\w+\]| \(\w+\))?(?:: (?P<words>.*)|$)",
        ),
        # Or else whatever stands directly over the first frame, however it is named.
        (
            "at ",
            rf"\A(?:(?![ \t]+at ).*\n)*?(?P<own>)(?P<kind>(?![A-Z]+:)(?=[\w$.]*[A-Z]){_NAME})"
            r"(?: \[\w+\])?(?:: (?P<words>.*))?\n[ \t]+at ",
        ),
        ("", rf"{_TYPE}(?: \[\w+\]| \(\w+\))?(?::[ \t]*(?P<words>.*)|$)"),
    )
)
_CAUSE = re.compile(
    rf"(?:^[ \t]*Caused by: |^ *\[cause\]: |---> )(?P<kind>{_NAME})(?:: (?P<words>.*))?",
    re.MULTILINE,
)
_FRAMES = tuple(
    (hint, re.compile(pattern, re.MULTILINE))
    for hint, pattern in (
        # The JVM and .NET
        ("at ", r"^[ \t]*at (?:[\w.@-]*/){0,2}(?P<function>[^\s(:]+\.[^\s(:]+)\((?P<path>)"),
        # JavaScript
        (
            "at ",
            r"^[ \t]*at (?:async )?(?:(?P<function>[^(\n]+?) \()?(?P<path>[^\s()]+?):\d+:\d+\)?",
        ),
        (":in ", r"(?<!\S)(?P<path>\S+?):\d+:in [`'](?P<function>[^'\n]*)'"),  # Ruby
        (".go:", r"^(?P<function>\S+?)(?:\([^()\n]*\))?\n[ \t]*(?P<path>\S+\.go):\d+"),
        (": ", r"^ *\d+: +(?:0x\w+ - )?(?P<function>.*::.*)(?:\n +at (?P<path>\S+?):\d+)?"),  # Rust
        (".php", r"^#\d+ (?P<path>[^:\n]+?)(?:\(\d+\))?: (?P<function>[^\s(]+)\("),
        # Sanitizers, gdb, systemd-coredump and Dart; then glog
        ("#0", r"^[ \t]*#\d+ +(?:0x\w+ +(?:in )?)?(?P<function>[^\s(]*)(?P<path>.*)"),
        ("@ ", r"^[ \t]+@ +0x\w+ +(?P<function>[^\s(]+)(?P<path>)"),
        (".ex", r"^ +(?:\(.*?\) )?(?P<path>\S+\.exs?):\d+: (?P<function>.*)"),
        ("traceback:", r"^[ \t]+(?P<path>\S+?):(?:\d+:)? in (?P<function>[^<\n]*)"),  # Lua
        ("frame:", r"frame:\n# \w +(?:\[(?P<path>[^+\]]+)\S* *)?(?P<function>[^+\n]*)"),  # HotSpot
    )
)
_PYTHON_FRAME = re.compile(
    r'File "(?P<path>[^"\n]+)", line \d+(?:,? in (?P<function>\S+))?.*'
    r'(?:\n(?: *\| )?    (?! *File ")(?P<code>.*))?'
)
_PYTHON_END = re.compile(
    rf"^(?: *\| )?(?P<kind>{_NAME}(?:\.<locals>\.\w+)?)(?:: (?P<words>.*)|:?$)", re.MULTILINE
)
_LIBRARY_PATH = re.compile(
    r"-packages[/\\]|[/\\]lib[/\\]python\d|[/\\]Lib[/\\]|^<frozen|^<internal:|^node:|^internal/"
    r"|node_modules|[/\\]vendor[/\\]|/gems/|/lib/ruby/|/pkg/mod/|/go(?:-[\d.]+)?/src/[^./]+/"
    r"|/\.cargo/|^/rustc/|lib[a-z]*san\b|sanitizer_|compiler-rt|libc\.so|libstdc\+\+|/sysdeps/"
    r"|/usr/include/|\(dart:|^\[C\]"
)
_LIBRARY_FUNCTION = re.compile(
    r"(?:javax?|jakarta|jdk|sun|com\.sun|kotlinx?|scala|System|Microsoft|runtime|junit|reflect"
    r"|org\.(?:junit|opentest4j|assertj|hamcrest|testng|springframework|hibernate|postgresql)"
    r"|com\.(?:google\.common|fasterxml|mysql|zaxxer)|io\.netty|NUnit|Xunit|Enum|Map|Kernel)\."
    r"|<?(?:std|core|alloc|google)::|__|rust_begin|(?:raise|abort|gsignal|panic)$"
)
_GO_PANIC = re.compile(r"^panic\(.*\n.*\n", re.MULTILINE)
_GENERATED = re.compile(
    r"(?<=\$)\d+|(?<=\$\$)[0-9a-f]{6,}|/0x\w+|::h[0-9a-f]{16}|\[[0-9a-f]{8,}\]|(?<=__)[\d_]+"
    r"|(?<=\.func)[\d.]+|(?<=Accessor)\d+|(?<=Proxy)\d+|(?<=DisplayClass)[\d_]+|(?<=#)\d+"
    r"|\(\d+ levels\) |\.(?:isra|part|constprop|cold)\b[.\d]*"
)
_SOURCE_FILE = re.compile(r"[^\s()]+?(?=:\d|\+0x| \+ 0x)")
_BUILD_MARK = re.compile(r"[.-](?=[a-zA-Z]*\d)\w{6,}(?=\.\w+$)|-\d[\d.]*(?=\.\w+$)")
_COMMON_FILE = re.compile(
    r"(?:__init__|index|mod|views|models|utils?|handlers?|routes?|tasks|service|controller)\."
)


def exceptions_in(text: str) -> list[Raised]:
    """The exception that `text` tells of, and after it the root cause, if that is another."""
    if 'File "' in text and (found := _python(_dedented(text))):
        return found
    for hint, pattern in _HEADINGS:
        if hint in text and (heading := pattern.search(text)):
            causes = list(_CAUSE.finditer(text, heading.end("kind")))
            # .NET prints the frames of the root cause first, and the others after their own name.
            end = causes[0].start() if causes and not causes[0][0].startswith("-") else len(text)
            outer = _raised(heading, text[heading.start() : end])
            return [outer, *(_raised(cause, text[cause.start() :]) for cause in causes[-1:])]
    place = _place(_frames(text))
    return [Raised(len(text), "", "", *place)] if place[0] else []


def _raised(heading: re.Match[str], text: str) -> Raised:
    fields = heading.groupdict()
    frames = _frames(text)
    if path := fields.get("path"):
        frames = _starting_in(path, frames)
    start = heading.start("own" if "own" in fields else 0)
    return Raised(
        start, fields["kind"].replace("\\\\", "\\"), fields["words"] or "", *_place(frames)
    )


def _starting_in(path: str, frames: Iterator[_Frame]) -> Iterator[_Frame]:
    """PHP and Rust name the file in the heading, and the function only in the trace."""
    if path.endswith(".php"):
        # Each line names a function and the file that called it.
        for frame in frames:
            yield _Frame(frame.function, path)
            path = frame.path
        yield _Frame("", path)
    else:
        own = (frame for frame in islice(frames, _DEEPEST) if not _is_library(frame))
        function = next((frame.function for frame in own), "")
        yield _Frame(function, path)


def _python(text: str) -> list[Raised]:
    """Python prints the root cause first, and the innermost frame last."""
    found = []
    parts = text.split("Traceback (most recent call last):")
    start = len(parts[0])
    parts = [part for part in parts if 'File "' in part]
    # A group is printed before its members, so the last part is the cause.
    chosen = parts[-1:] + parts[:-1][:1]
    for part in reversed(chosen) if "Exception Group Traceback" in text else chosen:
        matches = list(_PYTHON_FRAME.finditer(part))
        if not matches:
            continue
        if "most recent call first" in part:
            return [Raised(start, "", "", *_place(map(_python_frame, matches)))]
        end = _PYTHON_END.search(part, matches[-1].end())
        kind, words = (end["kind"], end["words"] or "") if end else ("", "")
        found.append(Raised(start, kind, words, *_place(map(_python_frame, reversed(matches)))))
    return found


def _dedented(text: str) -> str:
    """Some loggers, such as Tornado's, indent the whole of a traceback."""
    indent = re.search(r"\n([ \t]+)Traceback \(", text)
    return text.replace(f"\n{indent[1]}", "\n") if indent else text


def _python_frame(found: re.Match[str]) -> _Frame:
    return _Frame(found["function"] or "", found["path"], (found["code"] or "").strip())


def _frames(text: str) -> Iterator[_Frame]:
    """The frames, innermost first, in whichever language's form comes first."""
    if "\npanic(" in text:  # The frames above this one are those that recovered from it.
        text = _GO_PANIC.split(text.partition("\n\ngoroutine ")[2].partition("\n\n")[0] or text)[-1]
    firsts = [first for hint, form in _FRAMES if hint in text and (first := form.search(text))]
    if not firsts:
        return
    for found in min(firsts, key=re.Match.start).re.finditer(text):
        yield _Frame((found["function"] or "").strip(), (found["path"] or "").strip())


def _place(frames: Iterable[_Frame]) -> tuple[str, str, bool]:
    first = None
    for frame in islice(frames, _DEEPEST):
        if not _is_library(frame):
            name = _name(frame)
            return (f"{_name(first)} from {name}" if first else name), frame.code, True
        first = first or frame
    return (_name(first), first.code, False) if first else ("", "", False)


def _is_library(frame: _Frame) -> bool:
    if _LIBRARY_PATH.search(frame.path):
        return True
    return not frame.path.endswith(".py") and _LIBRARY_FUNCTION.match(frame.function) is not None


def _name(frame: _Frame) -> str:
    function = _GENERATED.sub("", frame.function)
    source = _SOURCE_FILE.search(frame.path)
    *folders, file = re.split(r"[/\\]+", source[0] if source else frame.path)
    file = _BUILD_MARK.sub("", file)
    if folders and _COMMON_FILE.match(file) and not re.search(r"\d", folders[-1]):
        file = f"{folders[-1]}/{file}"
    return f"{function} ({file})" if function and file else function or file

"""Joining what belongs on one line: pieces that Docker or CRI cut, and JSON over many lines."""

import re

import msgspec

from monitor.logs.limits import LINE_BYTES

__all__ = ["DOCKER_PIECE", "PIECE_CUE", "UNJOINABLE_CUES", "Pieces"]

DOCKER_PIECE = 16_384
PIECE_CUE = r"std(?:out|err) P | \{[ \t\r]*$"
UNJOINABLE_CUES = (" std(?:out|err) [FP]", '"stream"', "resourceLogs", "#011")
"""An object with these may be read otherwise on one line than over many."""
_SYSLOG = rb"<\d+>1 (?:\S+ ){5}- |(?:<\d+>)?(?:\w{3} [ \d]\d )?[\d:T.+Z-]+ \S+ \S+: "
_FRAME = re.compile(rb"(?:%s|\S+ std(?:out|err) F |[\w.-]+ +\| )?" % _SYSLOG)
"""What a wrapper puts before each line."""
_CRI = re.compile(
    rb"(?:%s)?\S+ (?P<stream>std(?:out|err)) (?P<flag>[FP])(?: |$)(?P<text>.*?)\r?$" % _SYSLOG, re.S
)
_DOCKER = re.compile(rb'\{"log": ?"(?P<text>.*)", ?"stream": ?"(?P<stream>\w+)"', re.S)
_SLACK = 8
"""A character that the cut broke is written as several replacement characters."""


class Pieces(msgspec.Struct, omit_defaults=True):
    """Holds lines back until the rest of them has come."""

    cut: dict[str, bytes] = {}
    """For each stream, the last piece's line with all the text so far."""
    spread: list[bytes] = []
    """The lines so far of an object."""
    size: int = 0

    @property
    def waiting(self) -> bool:
        return bool(self.cut or self.spread)

    def concern(self, line: bytes) -> bool:
        """Whether `add` might do more with this line than give it back."""
        if self.cut or self.spread or len(line) > DOCKER_PIECE:
            return True
        return b" P " in line[:160] or line.rstrip().endswith(b"{")

    def add(self, line: bytes) -> list[bytes]:
        """The whole lines that there are now."""
        if self.spread:
            return self._add_to_object(line)
        if _unframed(line).rstrip() == b"{":
            self.spread, self.size = [line], 0
            return []
        found = _CRI.match(line) or _DOCKER.match(line)
        if found is None:
            return [line]
        stream, goes_on = found["stream"].decode(), _goes_on(found)
        held = self.cut.pop(stream, b"")
        if earlier := _CRI.match(held) or _DOCKER.match(held):
            start = found.start("text")
            line = (
                line[:start].rstrip(b" ")
                + b" " * (found.re is _CRI)
                + earlier["text"]
                + line[start:]
            )
        if not goes_on or len(line) > LINE_BYTES:
            return [line]
        self.cut[stream] = line
        return []

    def release(self) -> list[bytes]:
        """Give up waiting."""
        lines = [*self.cut.values(), *([_joined(self.spread)] if self.spread else [])]
        self.cut, self.spread, self.size = {}, [], 0
        return lines

    def _add_to_object(self, line: bytes) -> list[bytes]:
        text = _unframed(line)
        closes = text.rstrip() in (b"}", b"},", b"}{")
        if closes or (text.startswith((b" ", b"\t", b"#011")) and self.size < LINE_BYTES):
            self.spread.append(b"}" if closes else text.replace(b"#011", b""))
            self.size += len(line) + 1
            if not closes:
                return []
        whole, self.spread, self.size = _joined(self.spread), [], 0
        if closes:
            return [whole, *(self.add(line.replace(b"}{", b"{")) if text.startswith(b"}{") else [])]
        return [whole, *self.add(line)]


def _unframed(line: bytes) -> bytes:
    frame = _FRAME.match(line)
    return line[frame.end() :] if frame else line


def _joined(lines: list[bytes]) -> bytes:
    return b"".join(line.strip() for line in lines)


def _goes_on(found: re.Match[bytes]) -> bool:
    if found.re is _CRI:
        return found["flag"] == b"P"
    if len(found["text"]) < DOCKER_PIECE - _SLACK:
        return False
    try:
        text = msgspec.json.decode(b'"' + found["text"] + b'"', type=str)
    except (msgspec.DecodeError, UnicodeError):
        return False
    return not text.endswith("\n") and abs(len(text.encode()) - DOCKER_PIECE) <= _SLACK

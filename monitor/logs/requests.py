"""Lines that tell of a request and its response."""

import re

__all__ = ["REQUEST"]

REQUEST = re.compile(
    rb' HTTP/[\d.]+\\?" \d\d\d\b|Completed \d\d\d |/\d+ \d\d\d \+?\d+ \S+ \S+ \S{4} '
)

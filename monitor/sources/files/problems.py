"""What the user is told about log files."""

from monitor.domain.events import Problem

__all__ = ["damaged", "lost", "missing", "not_text", "unlisted", "unreadable"]


def missing(pattern: str) -> Problem:
    message = (
        f"No log file matches {pattern}. It will be read when it appears; "
        "if it should be there now, check the path in `logs`."
    )
    return Problem(pattern, "missing", message, blinding=True)


def unreadable(path: str, error: OSError) -> Problem:
    remedy = (
        "Give the user that runs relmon read access to it and to the folders above it"
        if isinstance(error, PermissionError)
        else "Check the path and its file system"
    )
    message = f"Cannot read {path}: {error.strerror or error}. {remedy}; reading will then resume."
    return Problem(path, "unreadable", message, blinding=True)


def damaged(path: str, fault: str) -> Problem:
    message = (
        f"Cannot decompress {path} to its end: {fault}. "
        "Replace it with a whole copy, or remove it to go on without the rest."
    )
    return Problem(path, "unreadable", message, blinding=True)


def unlisted(folder: str, error: OSError) -> Problem:
    message = (
        f"Cannot list {folder}: {error.strerror or error}. Rotated copies there cannot be found. "
        "Give the user that runs relmon read access to the folder."
    )
    return Problem(folder, "unlisted", message, blinding=False)


def lost(log: str, size: int) -> Problem:
    message = (
        f"At least {size:,} bytes of {log} were removed before they could be read, so failures "
        "may be missing from the count. Have rotation keep the old file in the same folder."
    )
    return Problem(log, "lost", message, blinding=False)


def not_text(path: str) -> Problem:
    message = (
        f"{path} is not read: it is neither text nor compressed with gzip, bzip2 or xz. "
        "Narrow the pattern in `logs`, or compress rotated logs with one of those."
    )
    return Problem(path, "not_text", message, blinding=False)

"""The one kind of error that is shown to users."""

__all__ = ["RelmonError"]


class RelmonError(Exception):
    """A problem that the user can mend. The message names the place and the remedy."""

"""What can go wrong with the database, in words for its user."""


class DatabaseError(Exception):
    """The message names the cause and the remedy. The command line prints it, and ends with `exit_status`."""

    exit_status = 2


class NoDatabaseError(DatabaseError):
    """Nothing has been stored at this path yet."""


class WriteError(DatabaseError):
    """The disk is full or takes no writes. What was stored before is still there."""

    exit_status = 1


class QueryError(DatabaseError):
    """A user's query is wrong, not allowed, or beyond the limits."""

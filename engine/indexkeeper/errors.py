"""The errors that a user can mend. Each one's text names the cause and the place."""


class IndexkeeperError(Exception):
    """A command or call cannot go on: an unreadable file, a locked state, no broker."""

"""Text from a log on its way to a terminal."""


def printable(text: str) -> str:
    """The text with nothing in it that a terminal would take for a command."""
    return "".join(char if char.isprintable() else "\N{REPLACEMENT CHARACTER}" for char in text)

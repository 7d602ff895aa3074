"""How a check inside the core turns a message down."""


class RefusalError(Exception):
    """A message cannot be applied. It is raised before any state is touched."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code

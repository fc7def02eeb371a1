"""The exceptions of kao."""


class KaoError(Exception):
    """The base of kao's exceptions. `line` and `column` count from 1, and are None if there is no place."""

    def __init__(
        self, message: str, help: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message, help, line, column)
        self.message, self.help, self.line, self.column = message, help, line, column
        self.file: str | None = None
        """The file that the mistake is in, if it is in one."""
        self.others: tuple[KaoError, ...] = ()
        """The later mistakes of the same text."""

    def __str__(self) -> str:
        place = "".join(f"{part}:" for part in (self.file, self.line, self.column) if part)
        own = (place and place + " ") + self.message + (f" ({self.help})" if self.help else "")
        return "\n".join([own, *map(str, self.others)])


class InputError(KaoError, ValueError):
    """A mistake in a term or claim, or a request that is refused."""


class LimitError(KaoError):
    """A construction reached the time or memory limit."""


class UnknownError(KaoError):
    """An unknown verdict was asked whether it is true or false."""

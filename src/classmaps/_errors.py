"""What is raised when input is refused, and warned when it is changed."""

from collections.abc import Iterator
from typing import Any

from classmaps._messages import Message, phrase


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    def __init__(self, *args: object) -> None:
        """A `Message` is worded for whoever asked. Plain text stays as it is."""
        super().__init__(*(str(each) if isinstance(each, Message) else each for each in args))
        given = args[0] if args else ""
        self.message = given if isinstance(given, Message) else phrase("{text}", text=str(given))

    def reword(self, message: Message) -> None:
        """To raise it again with more context."""
        self.args = (str(message),)
        self.message = message


def refusal(template: str, /, **fields: Any) -> InputError:
    """For a message that names options."""
    return InputError(phrase(template, **fields))


class StorageError(OSError):
    """Remote storage failed. The message names the cause and the remedy, and no credential."""


class Notice(UserWarning):
    """Something that was done to the input, or that limits the result."""


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and those that it was raised from."""
    while error is not None:
        yield error
        error = error.__cause__

"""The one error that users see, and the check that most often raises it."""

from collections.abc import Collection


class InputError(ValueError):
    """A problem the user can fix. The message is plain text with the cause and the remedy."""


def check_choice(parameter: str, value: object, allowed: Collection[object]) -> None:
    """Refuse a value outside ``allowed``, naming the parameter, the value and the choices."""
    if value not in allowed:
        choices = ", ".join(str(choice) for choice in allowed)
        raise InputError(f"Unknown {parameter} '{value}'. Choose from: {choices}.")

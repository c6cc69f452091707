"""The exceptions."""

import json
from typing import Any


class Error(Exception):
    """Why there is no result. It prints as the command would print it.

    Attributes:
        message: The first line, without `error:`.
        details: The `error` object of `--json`. A fault has its `clock`, `row` and `col` there.
    """

    def __init__(self, rendered: str, details: str | None = None) -> None:
        super().__init__(rendered, details)
        self.details: dict[str, Any] = (
            json.loads(details)["error"] if details else {"message": rendered}
        )
        self.message: str = self.details["message"]

    def __str__(self) -> str:
        return str(self.args[0])


class InputError(Error, ValueError):
    """A wrong call, source or data file, or a recurrence that cannot be mapped."""


class NoAnswerError(Error, ArithmeticError):
    """Well-formed input that has no answer, as when a cell divides by zero."""

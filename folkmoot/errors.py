"""The errors that Folkmoot raises on purpose."""

from collections.abc import Iterable
from typing import NamedTuple

Path = tuple[str | int, ...]

MOST_FAULTS = 50


class Fault(NamedTuple):
    """One thing wrong with the input: where it is, and why it is wrong."""

    path: Path
    message: str

    @property
    def place(self) -> str:
        """The path as people write it: `ballots[2].matrix[0][1]`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".")

    def by(self, participant: str | None) -> "Fault":
        """The same fault, naming whose ballot it is in."""
        if participant is None:
            return self
        return Fault(self.path, f"{self.message} (the ballot of {participant[:200]!r})")

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.path else self.message


class FolkmootError(Exception):
    """The base of every error whose message is written for the user."""


class InputError(FolkmootError, ValueError):
    """The input is wrong. `faults` lists the first places found, each with its cause."""

    def __init__(self, faults: Iterable[Fault] | str) -> None:
        found = [Fault((), faults)] if isinstance(faults, str) else list(faults)
        self.faults = found[:MOST_FAULTS]
        super().__init__(found)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults]
        if len(self.args[0]) > MOST_FAULTS:
            lines.append("and more")
        return "\n  ".join(lines)

    def under(self, *steps: str | int) -> list[Fault]:
        """The faults, as seen from further out."""
        return [Fault((*steps, *fault.path), fault.message) for fault in self.faults]

    @classmethod
    def at(cls, path: Path, message: str) -> "InputError":
        return cls([Fault(path, message)])


class SolveError(FolkmootError):
    """The input is valid, but no solver reached an answer that can be trusted."""

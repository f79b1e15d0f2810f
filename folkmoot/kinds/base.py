"""What every kind of ballot provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from folkmoot.arrays import Floats
from folkmoot.errors import Fault, InputError, Path

if TYPE_CHECKING:
    from folkmoot.documents import Ballot, Settings

# The ballot fields that hold judgements.
FORMS = ("matrix", "comparisons")


class Judgements(NamedTuple):
    """Intervals of shape (ballots, cells), NaN where not judged. For points, `high is low`."""

    low: Floats
    high: Floats


class Standing(NamedTuple):
    """What a consensus says of the alternatives."""

    scores: Floats | None  # NaN where an alternative has none; None where none has
    span: float  # the length of the scale of scores, against which ties are measured
    notices: Sequence[tuple[str, str]] = ()  # warnings, as (code, message)
    fields: dict[str, Any] | None = None  # further fields of the result


class Kind(ABC):
    """Turns ballots into judgements on cells, and states the feasible set of the consensus."""

    forms: ClassVar[tuple[str, ...]]
    default_principles: ClassVar[tuple[str, ...]]

    cells: int
    box: tuple[float, float]  # the range of each cell, as the solvers see it
    total: float | None = None  # what the cells must add up to
    multiplicity = 1  # how many residuals one judgement stands for
    reading: tuple[object, ...]  # the options that decide how a ballot is read

    def __init__(self, settings: "Settings") -> None:
        self.name = settings.kind
        self.alternatives = settings.alternatives
        self.size = len(settings.alternatives)
        self._index = {name: index for index, name in enumerate(settings.alternatives)}

    def index(self, name: str, path: Path) -> int:
        try:
            return self._index[name]
        except KeyError:
            raise InputError.at(path, f"{name!r} is not an alternative") from None

    def form(self, ballot: "Ballot") -> str:
        """The one field in which this ballot holds its judgements."""
        given = [form for form in FORMS if getattr(ballot, form) is not None]
        if len(given) == 1 and given[0] in self.forms:
            return given[0]
        wanted = f"a {self.name} ballot needs " + " or ".join(f"`{form}`" for form in self.forms)
        if not given:
            raise InputError(f"the ballot is empty: {wanted}")
        if len(given) > 1:
            raise InputError(f"{wanted}, not {' and '.join(given)} together")
        raise InputError.at((given[0],), wanted)

    @abstractmethod
    def read(self, ballots: Sequence["Ballot"], faults: list[Fault]) -> Judgements:
        """The ballots' judgements. Adds to `faults`, with paths that start at a ballot's index.

        Uses only correctly rounded arithmetic, so that any machine reads a ballot to the same
        bits and can subtract it from a tally that another machine added it to.
        """

    def measure(self, values: Floats) -> Floats:
        """Judgements on the scale on which distances are taken. Increasing."""
        return values

    @abstractmethod
    def present(self, x: Floats) -> list[Any]:
        """The result's `consensus`, from cells that are NaN where nobody judged."""

    @abstractmethod
    def standing(self, x: Floats) -> Standing: ...


def under(index: int, error: InputError) -> list[Fault]:
    """One ballot's faults, placed at its index."""
    return [Fault((index, *fault.path), fault.message) for fault in error.faults]


def with_nulls(values: Floats) -> list[Any]:
    plain: list[Any] = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
    return plain

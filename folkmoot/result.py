"""The result of a solve, as the library returns it and the API serves it."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, defer_build=True, validate_by_name=True, serialize_by_alias=True
    )

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data. Fields that do not apply to this kind of session are left out."""
        return self.model_dump(mode="json", exclude_unset=True)


class Outcome(Part):
    """How one principle fared."""

    lambda_: float = Field(alias="lambda", description="Its weight in the blend.")
    eta: float = Field(description="The best that it could reach alone.")
    norm: float = Field(description="Its value at the consensus.")
    ratio: float = Field(description="norm / eta: 1 means that the compromise cost it nothing.")
    term: float = Field(description="Its share of the objective.")


class Residuals(Part):
    """The distribution of the residuals. Without ballots, all but `count` is null."""

    count: int
    min: float | None
    q1: float | None
    median: float | None
    q3: float | None
    max: float | None
    mean: float | None
    variance: float | None = Field(description="The sample variance; null for one residual.")


class Notice(Part):
    """Something to know before relying on the result."""

    code: str
    message: str


class Result(Part):
    alternatives: list[str]
    ballots: int = Field(description="The number of ballots, counts included.")
    consensus: list[list[float | None]] | list[float | None] = Field(
        description="Pairwise: a matrix. Otherwise by alternative. Null where nobody judged."
    )
    scores: dict[str, float | None] | None
    ranking: list[list[str]] = Field(description="Tiers, best first. Empty without scores.")
    order: list[str] = Field(description="The ranking with its ties broken.")
    objective: float
    psi: float = Field(description="The variance of the terms: near 0 is a balanced blend.")
    gap: float = Field(description="A proven bound on the relative distance from the optimum.")
    principles: dict[str, Outcome]
    residuals: Residuals
    consistency_ratio: float | None = Field(None, description="Pairwise only.")
    random_index: str | None = Field(None, description="The table behind that ratio.")
    warnings: list[Notice]
    solver: str


class Comparison(Part):
    """The same ballots under each principle alone, and under their mix."""

    alone: dict[str, Result]
    mix: Result


class Inconsistency(Part):
    pair: tuple[str, str]
    value: float = Field(description="The first is so many times as important, says the ballot.")
    implied: float = Field(description="The same ratio, by the ballot's scores as a whole.")


class Review(Part):
    """What one pairwise ballot says by itself. Null where its pairs do not connect."""

    scores: dict[str, float] | None
    consistency_ratio: float | None
    random_index: str
    most_inconsistent: Inconsistency | None

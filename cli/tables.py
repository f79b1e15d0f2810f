"""Results as plain text for a terminal."""

from collections.abc import Sequence
from typing import Any

from folkmoot.result import Result


def figure(value: float | None, digits: int = 4) -> str:
    return "–" if value is None else f"{value:.{digits}g}"


def table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns: the first `left` of them to the left, the others to the right."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    return "\n".join(
        "  ".join(
            text.ljust(width) if column < left else text.rjust(width)
            for column, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def result_text(result: Result) -> str:
    blocks = []
    if result.ballots:
        blocks += [_ranking(result), _matrix(result), _principles(result), _summary(result)]
    blocks += [f"Warning ({notice.code}): {notice.message}" for notice in result.warnings]
    return "\n\n".join(block for block in blocks if block)


def _ranking(result: Result) -> str:
    if not result.scores:
        return ""
    rows = [["Rank", "Alternative", "Score"]]
    for tier in result.ranking:
        rank = f"{len(rows)}{'=' if len(tier) > 1 else ''}"
        rows += [[rank, name, figure(result.scores[name])] for name in tier]
    return table(rows, left=2)


def _matrix(result: Result) -> str:
    """Only a pairwise consensus says more than its scores."""
    matrix: list[Any] = result.consensus
    if not isinstance(matrix[0], list):
        return ""
    rows = [["", *(str(index + 1) for index in range(len(matrix)))]]
    for index, (name, row) in enumerate(zip(result.alternatives, matrix, strict=True), 1):
        rows.append([f"{index} {name}", *("–" if x is None else f"{x:.4f}" for x in row)])
    return "Consensus (the row is so many times as important as the column)\n" + table(rows)


def _principles(result: Result) -> str:
    rows = [["Principle", "λ", "η (best alone)", "At the consensus", "Ratio", "Term"]]
    for name, outcome in result.principles.items():
        values = [figure(outcome.lambda_), figure(outcome.eta, 8), figure(outcome.norm, 8)]
        rows.append([name, *values, f"{outcome.ratio:.4f}", figure(outcome.term, 6)])
    return table(rows)


def _summary(result: Result) -> str:
    spread = result.residuals.to_dict()
    count = spread.pop("count")
    lines = [
        f"Ψ = {figure(result.psi)}, objective = {figure(result.objective, 8)}, "
        f"from {result.ballots:,} ballot{'s' * (result.ballots != 1)}",
        f"Residuals ({count:,}): " + ", ".join(f"{k} {figure(v)}" for k, v in spread.items()),
    ]
    if result.consistency_ratio is not None:
        ratio = f"{result.consistency_ratio:.4f}"
        lines.append(f"Consistency ratio: {ratio} (random index of {result.random_index})")
    lines.append(f"Solver: {result.solver}, proven within {result.gap:.1e} of the optimum")
    return "\n".join(lines)

"""`folkmoot solve FILE`: the consensus of a file, with no service."""

import argparse
import json
import sys
from pathlib import Path

from cli.tables import result_text
from folkmoot import jsontext, solvers
from folkmoot.documents import Document
from folkmoot.errors import InputError
from folkmoot.pipeline import solve_problem
from folkmoot.problem import Problem, check
from folkmoot.schema import parse
from folkmoot.tally import Tally


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a session document; - for standard input")
    parser.add_argument(
        "-p",
        "--principle",
        action="append",
        metavar="NAME[:λ]",
        help="use this principle, not the file's; repeat it for a mix, as in -p 1 -p inf:2",
    )
    parser.add_argument("--no-reweight", action="store_true", help="do not divide by each η")
    parser.add_argument("--solver", choices=solvers.CHOICES, default="auto")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    document = parse(Document, jsontext.loads(_content(args.file)))
    settings = document.what_if(_lambdas(args.principle), False if args.no_reweight else None)
    check(settings)
    result = solve_problem(Problem.of(settings, Tally.of(settings, document.ballots)), args.solver)
    print(json.dumps(result.to_dict(), indent=2) if args.json else result_text(result))
    return 0


def _content(file: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None


def _lambdas(options: list[str] | None) -> dict[str, float] | None:
    if options is None:
        return None
    lambdas = {}
    for option in options:
        name, colon, weight = option.partition(":")
        if name in lambdas:
            raise InputError(f"-p {option}: the principle {name} is given twice")
        try:
            lambdas[name] = float(weight) if colon else 1.0
        except ValueError:
            raise InputError(f"-p {option}: λ must be a number, as in -p inf:2") from None
    return lambdas

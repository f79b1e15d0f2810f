"""The file and the principles that the commands without a service take."""

import argparse
import sys
from pathlib import Path

from folkmoot import jsontext
from folkmoot.documents import Document
from folkmoot.errors import InputError
from folkmoot.pipeline import pose
from folkmoot.problem import SOLVERS, TIME_LIMIT, Problem
from folkmoot.schema import parse


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a session document; - for standard input")
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")
    parser.add_argument("--dry-run", action="store_true", help="only show what was understood")


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-p",
        "--principle",
        action="append",
        metavar="NAME[:λ]",
        help="use these principles, not the file's, as in -p 1 -p inf:2 or -p 1,2,10,500",
    )
    parser.add_argument("--no-reweight", action="store_true", help="do not divide by each η")
    parser.add_argument("--solver", choices=SOLVERS, default="auto")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="SECONDS",
        help="for each search under total_order or equity (default: %(default)g)",
    )


def document(args: argparse.Namespace) -> Document:
    try:
        content = sys.stdin.buffer.read() if args.file == "-" else Path(args.file).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {args.file}: {error.strerror}") from None
    return parse(Document, jsontext.loads(content))


def problem(args: argparse.Namespace) -> Problem:
    return pose(under_method(document(args), args), args.solver, args.time_limit)


def under_method(given: Document, args: argparse.Namespace) -> Document:
    """The document under the principles that the options name."""
    settings = given.what_if(_lambdas(args.principle), False if args.no_reweight else None)
    return given.model_copy(update=dict(settings))


def _lambdas(options: list[str] | None) -> dict[str, float] | None:
    if options is None:
        return None
    lambdas = {}
    for option in ",".join(options).split(","):
        name, colon, weight = option.partition(":")
        if name in lambdas:
            raise InputError(f"-p {option}: the principle {name} is given twice")
        try:
            lambdas[name] = float(weight) if colon else 1.0
        except ValueError:
            raise InputError(f"-p {option}: λ must be a number, as in -p inf:2") from None
    return lambdas

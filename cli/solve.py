"""`folkmoot solve FILE`: the consensus of a file, with no service."""

import argparse
import json

from cli import inputs
from cli.tables import result_text
from folkmoot.pipeline import solve


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_file(parser)
    inputs.add_method(parser)


def run(args: argparse.Namespace) -> int:
    document = inputs.under_method(inputs.document(args), args)
    result = solve(document, args.solver, time_limit=args.time_limit)
    print(json.dumps(result.to_dict(), indent=2) if args.json else result_text(result))
    return 0

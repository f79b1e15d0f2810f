"""`folkmoot compare FILE`: each principle alone, beside their mix."""

import argparse
import json

from cli import inputs
from cli.tables import comparison_text
from folkmoot.comparison import compare


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_file(parser)
    inputs.add_method(parser)


def run(args: argparse.Namespace) -> int:
    document = inputs.under_method(inputs.document(args), args)
    found = compare(document, args.solver, time_limit=args.time_limit)
    print(json.dumps(found.to_dict(), indent=2) if args.json else comparison_text(found))
    return 0

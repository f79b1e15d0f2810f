"""`folkmoot convert FILE OUT`: the same ballots in another format, or as an audit bundle."""

import argparse

from cli import inputs, outputs
from folkmoot import audit, exports
from folkmoot.exports import preflib
from folkmoot.pipeline import blend, pose, presolve_all

EXPORTS = {each.extension: each for each in exports.BALLOTS.values()} | preflib.TYPES
EXTENSIONS = {name: each.extension for name, each in exports.BALLOTS.items()} | {
    "audit": audit.EXTENSION
}


def configure(parser: argparse.ArgumentParser) -> None:
    inputs.add_file(parser)
    endings = ", ".join(f".{each}" for each in EXPORTS)
    parser.add_argument(
        "out",
        metavar="OUT",
        help=f"ends in {endings}, or .{audit.EXTENSION} for a bundle; - for standard output",
    )
    parser.add_argument("--to", choices=EXTENSIONS, help="the format, whatever OUT ends in")
    inputs.add_method(parser)


def run(args: argparse.Namespace) -> int:
    outputs.check(args.out, args.file)
    wanted = args.to or ("json" if args.json or args.out == "-" else None)
    known = [*EXPORTS, audit.EXTENSION]
    extension = EXTENSIONS[wanted] if wanted else outputs.extension(args.out, known)
    document = inputs.under_method(inputs.document(args), args)
    problem = pose(document, args.solver, args.time_limit)
    if extension == audit.EXTENSION:
        result = blend(problem, presolve_all(problem))
        blocks = audit.bundle(document, lambda: document.ballots, result)
    else:
        blocks = EXPORTS[extension].write(document, lambda: document.ballots)
    outputs.save(args.out, blocks)
    return 0

"""A row for each participant and a column for each alternative, as form tools also export."""

import re

from folkmoot.errors import InputError
from folkmoot.formats.collector import Collector
from folkmoot.formats.conventions import finish_scores
from folkmoot.formats.names import folded, tidy
from folkmoot.formats.numbers import is_number
from folkmoot.formats.reading import Reading
from folkmoot.formats.source import Source, listed, quoted
from folkmoot.formats.table import Table

_GRID = re.compile(r"([^\[]*)\[(.+)\]")


def recognises(source: Source) -> bool:
    table = Table.of(source)
    return table is not None and (len(table.headers) > 1 or any(map(is_number, table.sample(0))))


def read(source: Source) -> Reading:
    table, collector = Table.of(source), Collector(source)
    assert table
    numeric = [
        is_number(table.headers[at]) and not table.is_alternative(at) for at in table.answers
    ]
    if any(numeric) and all(numeric[1:]) and not table.roles:
        cause = "this row holds numbers: add a header row, with a column `participant`"
        source.fail(table.row, None, cause)
    columns = options_of(table) or {
        at: table.headers[at]
        for at in table.answers
        if table.is_alternative(at) or not table.is_text(at)
    }
    collect(table, collector, columns)
    return finish_scores(collector, "wide table", source.kind, table.numbers.saw_places)


def collect(table: Table, collector: Collector, columns: dict[int, str]) -> None:
    """Read the rows, given the alternative that each column names."""
    source, slots, taken = table.source, dict[int, int](), dict[int, int]()
    for at, name in columns.items():
        try:
            alternative = collector.alternatives.index(name)
        except InputError as error:
            way_out = "rename the column, or leave it out with the option `ignore`"
            source.fault(table.row, table.column(at), f"{error}; {way_out}")
            continue
        if (earlier := taken.setdefault(alternative, at)) == at:
            slots[at] = collector.slot(alternative, column=table.column(at))
        else:
            cause = f"{table.column(earlier)} names the same alternative"
            source.fault(table.row, table.column(at), cause)
    if not slots:
        source.fail(table.row, None, "no column under this header holds numbers for an alternative")
    table.collect(collector, slots)


def options_of(table: Table) -> dict[int, str]:
    """By column, the options of the one question whose headers read `Question [Option]`."""
    source, questions, titles = table.source, dict[str, dict[int, str]](), dict[str, str]()
    if any(table.is_alternative(at) and "[" in table.headers[at] for at in table.answers):
        return {}
    for at in table.answers:
        if found := _GRID.fullmatch(tidy(table.headers[at])):
            questions.setdefault(key := folded(found[1]), {})[at] = found[2]
            titles.setdefault(key, quoted(found[1].strip()))
    if (wanted := source.options.question) is not None:
        chosen = [key for key in questions if key == folded(wanted)]
        chosen = chosen or [key for key in questions if folded(wanted) in key]
    else:
        # One such header alone is a name with a unit, as in `Cost [EUR]`.
        chosen = [key for key, options in questions.items() if len(options) > 1]
        if not chosen:
            return {}
        chosen = [key for key in chosen if not all(map(table.is_text, questions[key]))] or chosen
    if len(chosen) != 1:
        cause = "choose one of the form's questions with the option `question`"
        source.fail(table.row, None, f"{cause}: {listed(titles.values()) or 'it has none'}")
    return questions[chosen[0]]

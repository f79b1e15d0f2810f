"""A row for each judgement."""

from typing import NamedTuple

from folkmoot.errors import InputError
from folkmoot.formats.collector import TRAITS, Collector
from folkmoot.formats.conventions import finish_ratios, finish_scores
from folkmoot.formats.names import tidy
from folkmoot.formats.numbers import BLANK
from folkmoot.formats.reading import Reading
from folkmoot.formats.settle import require_kind
from folkmoot.formats.source import Source, quoted
from folkmoot.formats.table import PARTICIPANT, Table

NAME = "long table"

# Folkmoot's own headers come first, and are believed whatever stands under them.
_ONE = ("alternative", "option", "item", "candidate", "project", "criterion", "choice")
_TWO = (
    *(("first", "second"), ("left", "right"), ("a", "b"), ("row", "column"), ("from", "to")),
    *((f"{word} {one}", f"{word} {two}") for word in _ONE for one, two in ("12", "ab")),
)
_PEOPLE = ("person", "user", "user id", "expert", "judge", "member", "stakeholder")
_ORDERED = (("better", "worse"), ("winner", "loser"))
_KIND_BY_VALUE = {
    **dict.fromkeys(("rank", "ranking", "place", "position"), "ranking"),
    "rating": "rating",
    **dict.fromkeys(("points", "allocation", "amount"), "allocation"),
    **dict.fromkeys(("value", "score", "judgement", "judgment", "answer", "vote")),
}
_RATIO = ("value", "ratio", "judgement", "judgment", "score", "intensity", "comparison")


class Layout(NamedTuple):
    names: tuple[int, ...]  # the columns of the one or two alternatives that a row is about
    value: int | None  # None where the pair says it all
    kind: str | None


def recognises(source: Source) -> bool:
    table = Table.of(source)
    return bool(table and _layouts(table))


def read(source: Source) -> Reading:
    table, collector = Table.of(source), Collector(source)
    assert table
    layouts = _layouts(table)
    _collect(table, collector, layouts)
    _, value, kind = layouts[0]
    if kind == "pairwise":
        return finish_ratios(collector, NAME)
    if value is None:
        return collector.finish(NAME, "ranking")
    if len(layouts) > 1 or (kind and not source.options.kind):
        require_kind(source, kind := kind or "ranking")
    return finish_scores(collector, NAME, source.kind or kind, table.numbers.saw_places)


def _layouts(table: Table) -> list[Layout]:
    def named(*choices: tuple[str, ...]) -> tuple[int, ...]:
        for words in choices:
            found = tuple(at for word in words if (at := table.find(word)) is not None)
            if len(found) == len(words):
                ours = words == choices[0] and not all(map(table.is_alternative, table.answers))
                if ours or any(map(table.is_text, found)):
                    return found
        return ()

    if (pair := named(*_TWO)) and (value := table.find(*_RATIO)) is not None:
        return [Layout(pair, value, "pairwise")]
    layouts = []
    suited = (word for word, kind in _KIND_BY_VALUE.items() if kind and kind == table.source.kind)
    value = table.find(*suited, *_KIND_BY_VALUE)
    if value is not None and (one := named(*((word,) for word in _ONE))):
        layouts.append(Layout(one, value, _KIND_BY_VALUE[table.words[value]]))
    if pair := named(*_ORDERED):
        layouts.append(Layout(pair, None, "ranking"))
    return layouts


def _collect(table: Table, collector: Collector, layouts: list[Layout]) -> None:
    source, numbers = table.source, table.numbers
    owners = _Owners(table, collector)
    traits = table.traits({trait: table.find(trait) for trait in TRAITS})
    used = {*owners.columns, *(at for _, at, _ in traits)}
    used |= {at for each in layouts for at in (*each.names, each.value) if at is not None}
    if not owners.columns:
        if spare := [at for at in table.answers if at not in used]:
            cause = "no column says who voted: call this one `participant`, or `ignore` it"
            source.fail(table.row, table.column(spare[0]), cause)
        source.note("there is no `participant` column, so all rows are one ballot")
    readers = [(each.names, each.value, _Slots(table, collector, each)) for each in layouts]
    for row, cells in table.rows(used):
        ballot = owners.ballot(row, cells)
        if ballot is not None:
            for trait, at, column in traits:
                collector.describe(ballot, trait, cells[at], numbers, row, column)
        for names, value_at, slots in readers:
            about = [cells[at] for at in names]
            cell = "" if value_at is None else cells[value_at]
            if not (cell.strip() or "".join(about).strip()):
                continue
            slot = slots.find(row, about, bool(cell.strip()) or value_at is None)
            value = 1.0
            if value_at is not None:
                value = collector.number(ballot or 0, cell, numbers, row, slots.column)
            if value is BLANK or slot is None:
                continue
            if ballot is None:
                source.fault(row, table.column(owners.columns[0]), "say whose judgement this is")
            elif slot != _Slots.ITSELF:
                collector.add(ballot, row, (slot,), [value])
            elif value != 1 or value_at is None:
                source.fault(row, slots.column, f"{quoted(about[0])} is compared with itself")


class _Slots:
    """The slot for what a row is about."""

    ITSELF = -1

    def __init__(self, table: Table, collector: Collector, layout: Layout) -> None:
        self._table, self._collector, self._columns = table, collector, layout.names
        self.column = table.column(layout.names[0] if layout.value is None else layout.value)
        self._known: dict[tuple[str, ...], int] = {}

    def find(self, row: int, names: list[str], judged: bool) -> int | None:
        """None after a fault, and where a row only declares an alternative."""
        if (key := tuple(names)) in self._known:
            return self._known[key]
        found = []
        for at, name in zip(self._columns, names, strict=True):
            try:
                if judged or name.strip():
                    found.append(self._collector.alternatives.index(name))
            except InputError as error:
                self._table.source.fault(row, self._table.column(at), error)
        if len(found) < len(names):
            return None
        if len(found) == 1:
            slot = self._collector.slot(found[0], column=self.column)
        else:
            slot = self._collector.slot(found[0], found[1], self.column)
        self._known[key] = slot if len(set(found)) == len(found) else self.ITSELF
        return self._known[key]


class _Owners:
    """The ballot that a row belongs to: its participant's, or else that of its number."""

    def __init__(self, table: Table, collector: Collector) -> None:
        self._collector, self._table = collector, table
        self._who, self._number = (
            table.find(*PARTICIPANT, *_PEOPLE),
            table.find("ballot", "ballot id"),
        )
        self.columns = [at for at in (self._who, self._number) if at is not None]
        self._numbered: dict[str, int] = {}

    def ballot(self, row: int, cells: list[str]) -> int | None:
        if self._who is not None and (name := tidy(cells[self._who])):
            known = self._collector.by_participant.get(name)
            if known is None:
                return self._collector.open(row, name, self._table.column(self._who))
            return known
        number = "" if self._number is None else cells[self._number].strip()
        if self.columns and not number:
            return None
        if number not in self._numbered:
            self._numbered[number] = self._collector.open(row)
        return self._numbered[number]

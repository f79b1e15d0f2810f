"""Sorts and merges any number of lines in bounded memory."""

import sqlite3
import weakref
from collections import Counter
from collections.abc import Iterable, Iterator

from folkmoot.documents import MOST_COPIES

HELD = 1 << 22  # characters gathered in memory between writes


class Copies:
    """How often each distinct line occurs. The order in which they came leaves no trace."""

    def __init__(self, counted: Iterable[tuple[str, int]]) -> None:
        # With no name, SQLite spills to a private temporary file, which goes when it is closed.
        self._db = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._db.close)
        self._db.execute("CREATE TABLE copies (line TEXT PRIMARY KEY, n INTEGER) WITHOUT ROWID")
        self.total = 0
        held, size = Counter[str](), 0
        for line, count in counted:
            size += 0 if line in held else len(line)
            held[line] += count
            if size > HELD:
                self._store(held)
                held, size = Counter(), 0
        self._store(held)

    def _store(self, held: Counter[str]) -> None:
        add = "INSERT INTO copies VALUES (?, ?) ON CONFLICT (line) DO UPDATE SET n = n + excluded.n"
        with self._db:
            self._db.executemany(add, sorted(held.items()))
        self.total += held.total()

    def sorted(self, commonest_first: bool = False) -> Iterator[tuple[str, int]]:
        """Each (line, count). A count too large for one ballot is given in several parts."""
        order = "n DESC, line" if commonest_first else "line"
        for line, count in self._db.execute(f"SELECT line, n FROM copies ORDER BY {order}"):
            for given in range(0, count, MOST_COPIES):
                yield line, min(count - given, MOST_COPIES)

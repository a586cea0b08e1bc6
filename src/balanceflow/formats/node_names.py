"""Number the nodes of an edge list in order of first appearance, and catch misspelt repeats."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable

import numpy as np

from balanceflow.core import Integers, Nodes
from balanceflow.errors import FormatError
from balanceflow.formats.text import excerpt

# What typing, word processors and spreadsheets do to a name without anyone meaning to.
LOOKALIKE_CHARACTERS = str.maketrans("‘’“”‐–—−", "''\"\"----", "\u00ad\u200b\u200e\u200f\ufeff")
INTEGER_WITH_POINT = re.compile(r"(-?\d+)[.,]0+")
PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
NOT_UTF8 = re.compile("[\udc80-\udcff]")
CONTROL_CHARACTER = re.compile("[\0-\x08\x0b-\x1f\x7f]")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
# Looking for a close name takes about 10 µs for each.
MAX_NAMES_TO_SUGGEST = 50_000


class NodeNames(dict[str, int]):
    """Maps a cell to its node, and adds the node when the name is new.

    Two names that differ only as `Depot` and `depot` do are refused unless `exact`, because to
    join them or to keep them apart could each give a wrong flow.
    """

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._names: list[str] = []
        self._by_outline: dict[str, int] = {}  # only where the outline differs from the name

    def __missing__(self, cell: str) -> int:
        name = unicodedata.normalize("NFC", cell)
        if name in self:
            self[cell] = self[name]
            return self[name]
        if not (name.isascii() and name.isdigit()):
            _require_text(name)
        if not self._exact:
            self._add_outline(name)
        self[name] = len(self._names)
        self._names.append(name)
        return self[name]

    def number_first(self, ids: Integers) -> Nodes:
        """Number plain integers, all at once and before any other name is added."""
        if not len(ids):
            return np.empty(0, np.int32)
        distinct, places = np.arange(len(ids)), ids
        if ids.max() >= len(ids):
            distinct, places = np.unique(ids, return_inverse=True)
        first = np.full(len(distinct), len(ids))
        np.minimum.at(first, places, np.arange(len(ids)))
        in_order = places[np.sort(first[first < len(ids)])]
        nodes = np.empty(len(distinct), np.int32)
        nodes[in_order] = np.arange(len(in_order))
        self._names = list(map(str, distinct[in_order].tolist()))
        self.update(zip(self._names, itertools.count()))
        return nodes[places]

    def _add_outline(self, name: str) -> None:
        outline = _outline(name)
        if (twin := self._by_outline.get(outline, self.get(outline))) is not None:
            raise FormatError(
                f"are {excerpt(name)} and {excerpt(self._names[twin])} one node or two? Spell "
                "them alike, or give --exact-names to keep them apart"
            )
        if outline != name:
            self._by_outline[outline] = len(self._names)

    def find_all(self, wanted: Iterable[str], role: str) -> tuple[int, ...]:
        """The nodes that a user means by these names."""
        return tuple(dict.fromkeys(self._find(name, role) for name in wanted))

    def _find(self, wanted: str, role: str) -> int:
        name = unicodedata.normalize("NFC", wanted.strip())
        node = self.get(name)
        if node is None and not self._exact:
            node = self._by_outline.get(_outline(name), self.get(_outline(name)))
        if node is not None:
            return node
        close = difflib.get_close_matches(name, self._names[:MAX_NAMES_TO_SUGGEST], 1)
        hint = "did you mean {}?" if close else "its nodes start with {}"
        examples = ", ".join(map(excerpt, close or self._names[:3]))
        raise FormatError(f"the {role} {name!r} is not in the file; {hint.format(examples)}")

    def as_list(self) -> list[Hashable]:
        """The names: integers if every one is a plain integer, else text."""
        if all(map(PLAIN_INTEGER.fullmatch, self._names)):
            return list(map(int, self._names))
        return list(self._names)


def _outline(name: str) -> str:
    if name.isascii() and name.isdigit():
        return name
    text = unicodedata.normalize("NFKC", name).casefold().translate(LOOKALIKE_CHARACTERS)
    text = " ".join(text.split()).rstrip(".")
    return whole[1] if (whole := INTEGER_WITH_POINT.fullmatch(text)) else text


def _require_text(name: str) -> None:
    if not name:
        raise FormatError("a node's name is empty")
    if NOT_UTF8.search(name):
        raise FormatError(
            f"the name {excerpt(NOT_UTF8.sub('?', name))} is not UTF-8; give the file's "
            "encoding, as in --encoding cp1252"
        )
    if CONTROL_CHARACTER.search(name):
        raise FormatError(f"the name {excerpt(name)} holds a control character")
    if SPREADSHEET_ERROR.fullmatch(name):
        raise FormatError(f"{name} is a spreadsheet's error, not a node's name")

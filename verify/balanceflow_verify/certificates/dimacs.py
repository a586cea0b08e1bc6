"""The verifier's own reader of DIMACS problems and solutions. One pattern is a file's grammar."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from typing import TypeAlias

import numpy as np

from balanceflow_verify.certificates.arrays import as_doubles, is_whole, packed, rational
from balanceflow_verify.certificates.exact import MANTISSA_BITS, Numbers
from balanceflow_verify.certificates.problem import Problem, columns
from balanceflow_verify.certificates.rows import Table, read_rows
from balanceflow_verify.certificates.text import FilePath, read_blocks
from balanceflow_verify.instance import MAX_INTEGER, Floats, Indices, Instance, Integers

CERTIFICATE_VERSIONS = (1, 2)
MAX_COUNT = 2**31 - 1
# A few lines too many get a verdict that names one; an endless supply must not fill the memory.
MAX_SURPLUS = 100_000

# The lengths keep ids within 64 bits, and other numbers cheap to hold exactly.
ID = r"\+?[0-9]{1,18}+"
NUMBER = r"[+-]?(?:[0-9]{1,400}+(?:\.[0-9]{0,1100}+)?|\.[0-9]{1,1100}+)(?:e[+-]?[0-9]{1,3}+)?"
CAPACITY = rf"{NUMBER}|\+?inf(?:inity)?"
FRACTION = r"[+-]?[0-9]{1,4000}+/[1-9][0-9]{0,4000}+"
# The usual form of an `a` or `f` line after its letter. Trying it first halves the time.
PLAIN_ROW = r" [0-9]{1,18}+ [0-9]{1,18}+ [0-9]{1,20}+(?:\n|\.[0-9]{1,20}+\n)"
VERSION = re.compile(r"c balanceflow certificate ([0-9]{1,18})")
WHOLE = re.compile(r"[+-]?[0-9]+(\.0*)?|\+?inf(inity)?")
# A number that is too small for a double, under 10^-323, is written with one of these.
LONG_ZEROS, LOW_EXPONENT = "0" * 200, re.compile(r"e-[0-9]{3}")
# Any white space but the plain kinds, and the byte-order mark.
ODD_SPACE = re.compile(r"[^\S \n]|\ufeff")

# Called with the number of `a` or `f` lines read so far.
Progress: TypeAlias = Callable[[int], object]
Refine: TypeAlias = Callable[[Floats, str], Numbers]


def _grammar(table: str, /, **lines: str) -> re.Pattern[str]:
    """Match a run of lines of one kind. A space in a line's pattern stands for any number.

    Only single characters repeat possessively, since groups did so wrongly before Python 3.11.5.
    """
    patterns = {kind: rf" *+{line.replace(' ', ' ++')} *+\n" for kind, line in lines.items()}
    patterns[table] = f"{table}{PLAIN_ROW}|{patterns[table]}"
    runs = [f"(?P<{kind}>(?:{pattern})+)" for kind, pattern in patterns.items()]
    return re.compile("|".join([*runs, r"(?P<comment>(?:\n++| *+(?:[c#%`].*+)?\n)+)"]))


PROBLEM_LINES = _grammar(
    "a",
    a=rf"a {ID} {ID} (?:{CAPACITY})",
    n=rf"n {ID} [st]",
    p=r"p max [0-9]{1,400} [0-9]{1,400}",
)
SOLUTION_LINES = _grammar(
    "f",
    f=rf"f {ID} {ID} (?:{NUMBER}|{FRACTION})",
    n=rf"n {ID}",
    x=rf"x {ID}",
    # Hochbaum's solver writes "s Max Flow : 15".
    s=rf"s (?:[a-z][a-z\x20]*+[:=]\x20*+)?(?:{NUMBER}|{FRACTION})",
    claim=r"s (?:unbounded|infeasible (?:in|out))",
)
# By the letter of a file's table.
GRAMMARS = {
    "a": (PROBLEM_LINES, "p max N M, n ID s|t or a TAIL HEAD CAP"),
    "f": (SOLUTION_LINES, "s VALUE, f TAIL HEAD FLOW or n NODE"),
}
THIRD_FIELDS = {"a": re.compile(CAPACITY.encode()), "f": re.compile(NUMBER.encode())}


@dataclass(frozen=True, eq=False)
class Solution:
    """The lines of a solution file as they stand, with ids from 1."""

    version: int
    # A value, "unbounded", "infeasible in" or "infeasible out".
    claim: Fraction | str
    tails: Indices
    heads: Indices
    flow: Numbers
    nodes: Integers
    cut_nodes: Integers


def read_problem(
    path: FilePath,
    *,
    sources: Sequence[int] = (),
    sinks: Sequence[int] = (),
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Problem:
    """Read a `p max` file. `sources` and `sinks` are ids that replace those of its `n` lines.

    `progress` is called now and then with the number of arcs read.
    """
    sizes: list[int] = []
    tables: list[Table] = []
    terminals: dict[str, set[int]] = {"s": set(), "t": set()}
    with _naming(path):
        for lines, table in _scan(path, encoding, "a", progress):
            sizes += map(int, re.findall("[0-9]+", lines["p"]))
            tables.append(_refined(table, lines["a"], _exact_if_whole))
            for node, role in re.findall("([0-9]+) +([st])", lines["n"]):
                terminals[role].add(int(node))
            if sizes or lines["a"] or lines["n"]:
                _check_sizes(sizes, _rows(tables), at_end=False)
        _check_sizes(sizes, _rows(tables), at_end=True)
        ends = list(sources or terminals["s"]), list(sinks or terminals["t"])
        return _problem(sizes[0], _joined(tables), *ends)


def read_solution(path: FilePath, problem: Problem, progress: Progress | None = None) -> Solution:
    """Read a solution. Its decimals are rounded to doubles only for a problem in such doubles."""
    exact = all(map(is_whole, columns(problem)))
    version = 1
    claims: list[str] = []
    tables: list[Table] = []
    ids: dict[str, list[Integers]] = {"n": [], "x": []}
    with _naming(path):
        for lines, table in _scan(path, None, "f", progress):
            for version in map(int, VERSION.findall(lines["comment"])):
                if version not in CERTIFICATE_VERSIONS:
                    raise ValueError(f"certificate version {version} needs another release")
            claims += re.findall(rf"({FRACTION}|{NUMBER}) *\n", lines["s"])
            claims += [" ".join(line.split()[1:]) for line in lines["claim"].splitlines()]
            tables.append(_refined(table, lines["f"], _exact_decimals if exact else _rounded_flow))
            for letter, parts in ids.items():
                parts.append(_integers(lines[letter].replace(letter, " ")))
            surplus = [sum(map(len, parts)) - problem.num_nodes for parts in ids.values()]
            if max(*surplus, _rows(tables) - len(problem.tails), len(claims)) > MAX_SURPLUS:
                raise ValueError("it has far more lines than the network has arcs and nodes")
        if len(claims) != 1:
            raise ValueError(f"a solution has one line 's VALUE', and this has {len(claims)}")
        tails, heads, flow = _joined(tables)
        nodes, cut_nodes = map(np.concatenate, ids.values())
        if not (tails.all() and heads.all() and nodes.all() and cut_nodes.all()):
            raise ValueError("its node ids start at 0, but DIMACS ids start at 1")
        claim = _claim(claims[0], problem, exact)
        return Solution(version, claim, tails, heads, flow, nodes, cut_nodes)


def format_instance(instance: Instance, comments: Sequence[str] = ()) -> str:
    """The text of a `p max` file."""
    arcs = zip(instance.tails + 1, instance.heads + 1, instance.capacities, strict=True)
    lines = [
        *(f"c {line}" for comment in comments for line in comment.splitlines()),
        f"p max {instance.num_nodes} {len(instance.tails)}",
        f"n {instance.source + 1} s",
        f"n {instance.sink + 1} t",
        *(f"a {tail} {head} {capacity}" for tail, head, capacity in arcs),
    ]
    return "\n".join(lines) + "\n"


@contextmanager
def _naming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _claim(text: str, problem: Problem, exact: bool) -> Fraction | str:
    if text[0].isalpha():
        return text
    value = Fraction(text)
    if problem.capacities.dtype != np.float64:
        return value
    try:
        nearest = Fraction(float(value))
    except OverflowError:
        raise ValueError("the value is too large for a double") from None
    if value and not (exact or nearest):
        raise ValueError("the value is too small for a double")
    return value if exact else nearest


def _scan(
    path: FilePath, encoding: str | None, letter: str, progress: Progress | None
) -> Iterator[tuple[defaultdict[str, str], Table]]:
    """For each block of the file, its lines sorted by kind, and those of `letter` as a table."""
    first_line, rows = 1, 0
    for original in read_blocks(path, encoding):
        block, table = original, read_rows(original, letter, THIRD_FIELDS[letter])
        if not table and (block := _plain(original)) != original:
            table = read_rows(block, letter, THIRD_FIELDS[letter])
        if table:
            lines, count = {letter: block}, len(table[0])
        else:
            lines, count = _sorted(block, original, first_line, letter), block.count("\n")
            table = _table(lines.get(letter, ""), letter)
        first_line, rows = first_line + count, rows + len(table[0])
        if progress:
            progress(rows)
        yield defaultdict(str, lines), table


def _sorted(block: str, original: str, first_line: int, letter: str) -> dict[str, str]:
    grammar, expected = GRAMMARS[letter]
    runs = defaultdict(list)
    position = 0
    while match := grammar.match(block, position):
        runs[str(match.lastgroup)].append(match[0])
        position = match.end()
    if position < len(block):
        index = block.count("\n", 0, position)
        line = original.split("\n")[index][:60]
        raise ValueError(f"line {first_line + index}: expected {expected}, not {line!r}")
    return {kind: "".join(texts) for kind, texts in runs.items()}


def _plain(text: str) -> str:
    """Lower case and one kind of space. DOS closed a file with Ctrl-Z."""
    text = text.lower().replace("\t", " ").replace("\x1a", " ").replace("∞", "inf")
    return ODD_SPACE.sub(" ", text) if not text.isascii() or "\f" in text or "\v" in text else text


def _table(lines: str, letter: str) -> Table:
    """The columns of lines that the grammar has found to be a letter, two ids and a number.

    Unless they are plain integers, or there is a fraction among them, the numbers are doubles.
    """
    if "/" in lines:
        words = lines.split()
        tails, heads = (np.array(list(map(int, words[k::4])), np.int64) for k in (1, 2))
        return tails, heads, packed(map(_exact, words[3::4]))
    if not any(sign in lines for sign in ".e-i"):
        cells = _integers(lines.replace(letter, " "))
        if cells.max(initial=0) < MAX_INTEGER:
            return cells[0::3].copy(), cells[1::3].copy(), cells[2::3].copy()
    rows = np.loadtxt(lines.splitlines(), "S1,i8,i8,f8", ndmin=1)
    return rows["f1"].copy(), rows["f2"].copy(), rows["f3"].copy()


def _refined(table: Table, lines: str, refine: Refine) -> Table:
    """Let `refine` make doubles exact, and keep ids in 32 bits if they fit."""
    tails, heads, numbers = table
    if numbers.dtype == np.float64:
        numbers = refine(numbers, lines)
    if max(tails.max(initial=0), heads.max(initial=0)) <= MAX_COUNT:
        tails, heads = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    return tails, heads, numbers


def _integers(text: str) -> Integers:
    """Natural numbers. One that is too large comes out as MAX_INTEGER."""
    return np.fromstring(text, np.int64, sep=" ") if text else np.zeros(0, np.int64)


def _exact_if_whole(doubles: Floats, lines: str) -> Numbers:
    """Capacities are integers if each is written as one, or is a double that can only mean one."""
    _refuse_underflow("capacity", doubles, lines)
    if not is_whole(doubles):
        return _without_overflow(doubles, lines)
    large = np.abs(doubles) >= 2**MANTISSA_BITS
    numbers: Numbers = np.where(large, 0, doubles).astype(np.int64)
    if not large.any():
        return numbers
    words = list(compress(lines.split()[3::4], large.tolist()))
    if not all(map(WHOLE.fullmatch, words)):
        return _without_overflow(doubles, lines)
    exact = packed(map(_exact, words))
    numbers = numbers.astype(exact.dtype)
    numbers[large] = exact
    return numbers


def _without_overflow(doubles: Floats, lines: str) -> Floats:
    """Only a capacity that is written as infinite may be."""
    if (infinite := np.count_nonzero(np.isinf(doubles))) and infinite > lines.count("inf"):
        raise ValueError("a capacity is too large for a double")
    return doubles


def _refuse_underflow(role: str, doubles: Floats, lines: str) -> None:
    """Only a number that is written as 0 may be."""
    zero = doubles == 0
    if zero.any() and (LONG_ZEROS in lines or LOW_EXPONENT.search(lines)):
        for word in filter(Fraction, compress(lines.split()[3::4], zero.tolist())):
            raise ValueError(f"the {role} {word[:60]} is too small for a double")


def _rounded_flow(doubles: Floats, lines: str) -> Floats:
    _refuse_underflow("flow", doubles, lines)
    return doubles


def _exact_decimals(_doubles: Floats, lines: str) -> Numbers:
    return packed(map(_exact, lines.split()[3::4]))


def _exact(word: str) -> object:
    if "i" in word:
        return math.inf
    return int(word.partition(".")[0]) if WHOLE.fullmatch(word) else rational(word)


def _rows(tables: list[Table]) -> int:
    return sum(len(table[0]) for table in tables)


def _joined(tables: list[Table]) -> Table:
    """Empty the list into one table. One double makes doubles of all the numbers."""
    tails, heads, numbers = zip(*tables, strict=True)
    tables.clear()
    if any(part.dtype == np.float64 for part in numbers):
        numbers = tuple(map(as_doubles, numbers))
    return np.concatenate(tails), np.concatenate(heads), np.concatenate(numbers)


def _check_sizes(sizes: list[int], arcs: int, *, at_end: bool) -> None:
    if len(sizes) != 2:
        raise ValueError(f"a problem has one line 'p max N M', and this has {len(sizes) // 2}")
    if max(sizes) > MAX_COUNT:
        raise ValueError(f"the header claims {max(sizes)} nodes or arcs; the limit is {MAX_COUNT}")
    if arcs > sizes[1]:
        raise ValueError(f"there are more arcs than the {sizes[1]} of the header")
    if at_end and arcs < sizes[1]:
        raise ValueError(f"the file is cut off: it has {arcs} of the header's {sizes[1]} arcs")


def _problem(num_nodes: int, table: Table, sources: list[int], sinks: list[int]) -> Problem:
    tails, heads, capacities = table
    outside = (np.minimum(tails, heads) < 1) | (np.maximum(tails, heads) > num_nodes)
    for arc in np.flatnonzero(outside):
        raise ValueError(
            f"arc {arc + 1} ({tails[arc]} -> {heads[arc]}) has an id outside 1..{num_nodes}"
        )
    for node in (*sources, *sinks):
        if not 1 <= node <= num_nodes:
            raise ValueError(f"the terminal {node} is outside 1..{num_nodes}")
    return Problem.from_arrays(
        tails - 1,
        heads - 1,
        capacities,
        np.array(sources, np.int32) - 1,
        np.array(sinks, np.int32) - 1,
        num_nodes=num_nodes,
        names=range(1, num_nodes + 1),
    )

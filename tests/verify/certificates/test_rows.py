"""The short cut through plain lines gives what the grammar and `float` give."""

import math
import random
import re
from fractions import Fraction

import numpy as np
import pytest

from balanceflow_verify import read_problem
from balanceflow_verify.certificates import dimacs, rows, text


def read(words):
    block = "".join(f"a 1 234567890 {word}\n" for word in words)
    return rows.read_rows(block, "a", dimacs.THIRD_FIELDS["a"])


def hard_words(rng):
    """Shortest forms, and decimals on either side of the middle between two doubles."""
    double = rng.choice([rng.random(), 1.0]) * 2.0 ** rng.randint(-40, 66)
    yield from (repr(double), f"{double:.18e}", f"{double:.{rng.randint(0, 26)}f}")
    for neighbour in math.nextafter(double, 0), math.nextafter(double, math.inf):
        places = max(1, rng.randint(16, 20) - math.ceil(math.log10(double)))
        middle = int((Fraction(double) + Fraction(neighbour)) / 2 * 10**places)
        yield from (f"{x // 10**places}.{x % 10**places:0{places}}" for x in (middle, middle + 1))


def test_decimals_are_the_nearest_doubles():
    rng = random.Random(0)
    words = [word for _ in range(8000) for word in hard_words(rng)]
    words += [
        "0",
        "0.0",
        "5.",
        ".5",
        "inf",
        "1e-99",
        "1e400",
        "-1",
        "9" * 20,
        "0." + "0" * 30 + "1",
    ]
    tails, heads, doubles = read(words)
    assert doubles.tolist() == list(map(float, words))
    assert (set(tails), set(heads)) == ({1}, {234567890})


def test_usual_decimals_need_no_second_look():
    words = (10 ** np.random.default_rng(0).uniform(-8, 15, 999)).tolist()
    block = "".join(f"f 1 2 {word}\n" for word in words)
    assert rows.read_rows(block, "f", re.compile(b"never")) is not None


def test_integers_are_exact_or_left_to_the_grammar():
    numbers = [0, 7, 10**8, 10**16 - 1, 2**53 + 1, 2**63 - 1]
    assert read(numbers)[2].tolist() == numbers
    assert [read([1, past]) for past in (2**63, 2**64 + 1, 10**24 + 1)] == [None] * 3


def test_a_damaged_block_is_declined_or_read_as_the_grammar_reads_it():
    rng, taken = random.Random(0), 0
    for _ in range(3000):
        block = "a 1 2 3.25\na 10 20 1.5e-07\na 3 4 5\n"
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(block) - 1)
            piece = rng.choice(["", *"07 .-+ea\n/:", "9" * 19])
            block = block[:at] + piece + block[at + rng.randint(0, 1) : -1] + "\n"
        if table := rows.read_rows(block, "a", dimacs.THIRD_FIELDS["a"]):
            assert dimacs.PROBLEM_LINES.fullmatch(block).lastgroup == "a"
            fields = np.reshape(block.split(), (-1, 4)).T
            assert [x.tolist() for x in table] == [
                list(map(kind, words))
                for kind, words in zip((int, int, float), fields[1:], strict=True)
            ]
            taken += 1
    assert 300 < taken < 2700


@pytest.mark.parametrize("capacities", [[2**53 + 1, math.inf, 3.0] * 9, [0.1, 7, 1e-7] * 9])
def test_blocks_of_both_kinds_make_one_file_and_report_progress(tmp_path, monkeypatch, capacities):
    monkeypatch.setattr(text, "BLOCK", 50)
    lines = "".join(f"a 1 2 {x}\n" for x in capacities)
    (tmp_path / "file").write_text(f"p max 2 {len(capacities)}\n{lines}n 1 s\nn 2 t\n")
    counts = []
    assert read_problem(tmp_path / "file", progress=counts.append).capacities.tolist() == capacities
    assert counts == sorted(counts)
    assert counts[0] < counts[-1] == len(capacities)


@pytest.mark.parametrize("huge", ["1e999", "9" * 400])
def test_a_capacity_past_the_doubles_is_not_infinite(tmp_path, huge):
    (tmp_path / "file").write_text(f"p max 2 2\nn 1 s\nn 2 t\na 1 2 {huge}\na 2 1 0.5\n")
    with pytest.raises(ValueError, match="too large for a double"):
        read_problem(tmp_path / "file")

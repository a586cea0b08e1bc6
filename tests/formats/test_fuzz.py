"""Seeded mutations of small files. BALANCEFLOW_FUZZ_CASES sets how many, for a longer run."""

import bz2
import gzip
import io
import lzma
import os
import random
import zipfile

import pytest

import balanceflow as bf
from balanceflow.formats import dimacs, edge_list
from balanceflow.formats.arc_lines import Scanner

CASES = int(os.environ.get("BALANCEFLOW_FUZZ_CASES", "400"))

DIMACS = [
    b"c x\np max 4 4\nn 1 s\nn 4 t\na 1 2 5\na 2 4 30\na 1 3 9007199254740993\na 3 4 inf\n",
    b"p max 12 3\r\nn 1 s\r\nn 12 t\r\na  1\t10 0.25\r\na 10 12 1.5e3\r\na 1 12 7.0\r\n\x1a",
]
TABLES = [
    b'Pipes\nfrom,to,capacity,note\n"a, b",c,1.5,"x\ny"\nc,d,2,\n',
    b"sep=;\nvon;nach;Menge\ns;Z\xc3\xbcrich;1.250,5\nZ\xc3\xbcrich;t;3\n",
    b"# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t20\n20\t3\n1\t3\n",
    b"% sym posweighted\n% 3 3 3\n1 2 0.5\n2 3 4\n1 3 1.250\n",
    b"1,2,10\n2,3,0.125\n3,4,inf\n1,4,7\n",
]
PIECES = [
    *(bytes([byte]) for byte in b'0123456789 \t\n\r,;|."#%-+eacnp\0\x1a\xff'),
    *(str(number).encode() for number in (2**31, 2**53 + 1, 2**63 - 1, 2**63, 2**64 + 1, 10**30)),
    *(b"inf", b"nan", b"e999", b"e-999", b".000", b"0" * 70, "²٣ı\xa0\u2028".encode(), b"\xc4\xb1"),
]

pytestmark = pytest.mark.filterwarnings("ignore:the file may be cut off")


def mutated(rng, samples):
    content = rng.choice(samples)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[at // 2 : at]])
        content = content[:at] + piece + content[at + rng.choice([0, 0, 1, 1, 2, 9]) :]
    return content


class NoFastPath:
    """A scanner that leaves every line to the rules in Python."""

    def __init__(self, block):
        self.unread = iter(block.split(b"\n")[:-1])
        self.store = Scanner(block)
        self.append, self.arcs, self.lines = self.store.append, self.store.arcs, 0

    @property
    def count(self):
        return self.store.count

    def scan_dimacs(self, num_nodes, max_arcs):
        line = next(self.unread, None)
        self.lines += line is not None
        return line

    def scan_table(self, separator, with_capacity):
        return False


@pytest.fixture
def outcome(read, arcs_of):
    """The problem or the one-line refusal. Any other exception fails the test."""

    def attempt(content):
        try:
            problem = read(content)
        except bf.FormatError as error:
            message = str(error)
        else:
            return arcs_of(problem), problem.sources, problem.sinks, problem.network.names
        assert message.isprintable(), content
        return message

    return attempt


@pytest.mark.parametrize("samples", [DIMACS, TABLES], ids=["dimacs", "tables"])
def test_the_scanner_agrees_with_the_rules(outcome, monkeypatch, samples):
    rng = random.Random(0)
    accepted = 0
    for _ in range(CASES):
        content = mutated(rng, samples)
        fast = outcome(content)
        with monkeypatch.context() as patch:
            patch.setattr(dimacs, "Scanner", NoFastPath)
            patch.setattr(edge_list, "Scanner", NoFastPath)
            assert outcome(content) == fast, content
        accepted += not isinstance(fast, str)
    assert CASES // 20 < accepted < CASES


def test_a_damaged_archive_is_refused_or_reads_the_same(outcome):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("network"), DIMACS[0], zipfile.ZIP_DEFLATED)
    archives = [gzip.compress(DIMACS[0], mtime=0), bz2.compress(DIMACS[0]), buffer.getvalue()]
    archives.append(lzma.compress(DIMACS[0], preset=0))
    rng, intact = random.Random(0), outcome(DIMACS[0])
    for _ in range(CASES):
        archive = rng.choice(archives)
        # Without its first bytes it is no archive, and could be anything.
        content = archive[:10] + mutated(rng, [archive[10:]])
        found = outcome(content)
        assert isinstance(found, str) or found == intact, content

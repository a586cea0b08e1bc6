"""Tell the format of a file from its first block, and name the formats that are not read."""

import re

from balanceflow.errors import FormatError
from balanceflow.formats.graphs.metis import Header
from balanceflow.formats.problem import Format
from balanceflow.formats.request import COLUMN_OPTIONS, SPELLING_OPTIONS, Request

# Enough for any opening comments, and quick to search.
SEARCHED_BYTES = 1 << 16
# A METIS header has no longer count, so no node has a longer id.
ID_DIGITS = 18

# Lines that an edge list would hardly have, even with nodes named p, n or a.
DIMACS_LINE = re.compile(
    rb"^[ \t]*(p[ \t]+max\b|p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d|n[ \t]+\d+[ \t]+[st][ \t]*$"
    rb"|s max flow *:|[af]([ \t]+\d+){3}[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)
# These match at the start of the file, or after its opening comments.
OPENINGS: dict[bytes, Format] = {
    rb"(?s:(<\?.*?\?>\s*|<!--.*?-->\s*|<!doctype.*?>\s*)*+)<(\w+:)?graphml\b": "graphml",
    rb"((creator|version)[ \t].*\s+)*+graph\s*\[": "gml",
    rb"\*(vertices|network)\s": "pajek",
    rb"<(number of |first thru node)": "tntp",
    # Without its metadata or its header, rows of numbers still end in a semicolon.
    rb"(~.*\s+)*+\d+[ \t]+\d+([ \t]+[\d.e+-]+)++[ \t]*;[ \t]*\n": "tntp",
}
# These match at the start of any line, since a table would skip them as titles or comments.
MARKS: dict[bytes, Format] = {
    rb"\A%+ ?MatrixMarket|%%MatrixMarket": "mtx",
    rb"\*(vertices[ \t]+\d+|edges)[ \t]*$": "pajek",
    rb"<(number of \w+|first thru node|end of metadata)>|~[ \t]*(init|tail|from).*capacity": "tntp",
}
FOREIGN_FORMATS = {
    rb"<(\?xml|gexf|!doctype|html)": "XML or HTML, but not GraphML",
    rb'\{\s*"|\[\s*[\[{]': "JSON",
    rb"(strict\s+)?(di)?graph\b.*\{\s*(?![\s'}])": "a Graphviz file",
    rb"#.*\n# GMT .*\n# .*\n": "an adjacency list of NetworkX: use its write_edgelist",
    rb"dl[\s,]+n\s*=": "a UCINET file",
    rb"\*node data\s": "a VNA file",
    rb"nodedef>": "a GDF file",
    rb"@nodes\s": "a LEMON graph",
    rb"leda\.graph\s": "a LEDA graph",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself",
}
OPENING_COMMENTS = re.compile(rb"([#%].*\s*)*+")
METIS_COMMENT = re.compile(rb"^[ \t]*%.*\n?", re.MULTILINE)
METIS_NUMBERS = re.compile(rb"[\d\s.e+]*")


def detect_format(block: bytes, request: Request | None = None) -> Format:
    """A `request` with options for tables speaks against METIS, which has no mark of its own."""
    start = block[:SEARCHED_BYTES].lstrip()
    if not start and len(block) < SEARCHED_BYTES:
        raise FormatError("the file is empty")
    content = OPENING_COMMENTS.sub(b"", start, count=1)
    for sign, format in OPENINGS.items():
        if re.match(sign, content, re.IGNORECASE):
            return format
    for sign, format in MARKS.items():
        if re.search(rb"^[ \t]*(%s)" % sign, start, re.IGNORECASE | re.MULTILINE):
            return format
    for sign, description in FOREIGN_FORMATS.items():
        if any(re.match(sign, text, re.IGNORECASE) for text in (start, content)):
            raise FormatError(f"this format is not read: it is {description}")
    lines = [line for line in start.splitlines() if line.strip()]
    only_comments = len(block) > SEARCHED_BYTES and all(line.split()[0] == b"c" for line in lines)
    if DIMACS_LINE.search(start) or only_comments:
        return "dimacs"
    if start.count(b"\0") > len(lines):
        raise FormatError("this is a binary file, in none of the formats that are read")
    options = [getattr(request, name, None) for name in (*SPELLING_OPTIONS, *COLUMN_OPTIONS)]
    is_table = any(options) or (request is not None and request.header is False)
    return "metis" if not is_table and _is_metis(block) else "edges"


def _is_metis(block: bytes) -> bool:
    """Whether the numbers are too uneven for a table, or as many as the first line demands."""
    whole = len(block) <= SEARCHED_BYTES
    start = block if whole else block[: block.find(b"\n", SEARCHED_BYTES)]
    text = METIS_COMMENT.sub(b"", start).strip()
    first, *lines = text.split(b"\n")
    header = Header.parse(first.decode(errors="replace"))
    if header is None or not 0 < len(lines) <= header.nodes or not METIS_NUMBERS.fullmatch(text):
        return False
    rows = [line.split() for line in lines]
    widths = [len(row) for row in rows if row]
    fits = (sum(widths) if whole else widths[0] * header.nodes) == header.numbers
    if len(set(widths)) > 1:
        return fits or not whole or len(set(widths)) > 2 or len(rows) == header.nodes
    # In a table, the first line is an edge if it is as wide as the rest, or else their count.
    is_edge = widths[0] == len(first.split())
    may_be_table = widths[0] in (2, 3) and (is_edge or not whole or header.edges == len(widths))
    if not fits or not may_be_table:
        return fits
    if not _is_mutual(rows, header, whole):
        return False
    if whole or is_edge:
        raise FormatError(
            "this fits two formats, METIS and an edge list; give --format metis or --format edges"
        )
    return True


def _is_mutual(rows: list[list[bytes]], header: Header, whole: bool) -> bool:
    """Whether each of these nodes lists only other nodes, and those that list it."""
    cells = [(node, row[header.skipped :: header.step]) for node, row in enumerate(rows, 1)]
    if not all(cell.isdigit() and len(cell) <= ID_DIGITS for _, row in cells for cell in row):
        return False
    pairs = {(node, int(cell)) for node, row in cells for cell in row}
    unread = range(len(rows) + 1, 0 if whole else header.nodes + 1)
    return all(u != v and (v in unread or (v, u) in pairs) for u, v in pairs)

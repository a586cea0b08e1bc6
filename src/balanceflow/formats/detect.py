"""Tell the format of a file from its first block, and name the formats that are not read."""

import re

from balanceflow.errors import FormatError
from balanceflow.formats.problem import Format

# Enough for any opening comments, and quick to search.
SEARCHED_BYTES = 1 << 16

# Lines that an edge list would hardly have, even with nodes named p, n or a.
DIMACS_LINE = re.compile(
    rb"^[ \t]*(p[ \t]+max\b|p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d|n[ \t]+\d+[ \t]+[st][ \t]*$"
    rb"|s max flow *:|[af]([ \t]+\d+){3}[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)
FOREIGN_FORMATS = {
    rb"%%MatrixMarket": "a Matrix Market file: load it with scipy.io.mmread",
    rb"<(\?xml|graphml|gexf|!doctype|html)": "XML or HTML",
    rb'\{\s*"|\[\s*[\[{]': "JSON",
    rb"(Creator.*\n\s*)?graph\s*\[": "a GML file: load it with networkx.read_gml",
    rb"(strict\s+)?(di)?graph\b.*\{": "a Graphviz file",
    rb"\*(vertices|network)\s": "a Pajek file: load it with networkx.read_pajek",
    rb"<NUMBER OF ": "a TNTP file: remove its metadata and give --columns",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself",
}


def detect_format(block: bytes) -> Format:
    start = block[:SEARCHED_BYTES].lstrip()
    if not start and len(block) < SEARCHED_BYTES:
        raise FormatError("the file is empty")
    for sign, description in FOREIGN_FORMATS.items():
        if re.match(sign, start, re.IGNORECASE):
            raise FormatError(f"only DIMACS files and edge lists are read; this is {description}")
    lines = [line for line in start.splitlines() if line.strip()]
    only_comments = len(block) > SEARCHED_BYTES and all(line.split()[0] == b"c" for line in lines)
    if DIMACS_LINE.search(start) or only_comments:
        return "dimacs"
    if start.count(b"\0") > len(lines):
        raise FormatError("this is a binary file, not DIMACS or an edge list")
    return "edges"

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from instances import assert_proved

import balanceflow as bf
from bench.choices import table
from bench.drawn import CAPACITIES, SHAPES, TERMINALS, drawn


def test_auto_proves_its_answer_on_every_kind_of_drawn_graph():
    words, methods = set(), set()
    for seed in range(150):
        name, graph = drawn(6000, seed)
        arcs = graph.tails, graph.heads, graph.capacities
        network = bf.Network(*arcs, num_nodes=graph.num_nodes)
        found = bf.max_flow(network, graph.source, graph.sink)
        assert_proved(graph, found)
        words.update(name.split())
        methods.add(found.method)
    assert words >= {*SHAPES, *CAPACITIES, *TERMINALS}
    assert methods >= {"ibfs", "pseudoflow"}


def test_the_table_counts_misses_and_names_the_worst():
    last = table([(1, "a"), (4, "b"), (2, "c")], 1000).splitlines()[-1]
    assert last.endswith("| 3 graphs of about 1,000 arcs | 2.00 | 2 | 4.00 (b) |")

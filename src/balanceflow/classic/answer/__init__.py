"""Reading the cuts and the flow off a graph that the classical engines have solved."""

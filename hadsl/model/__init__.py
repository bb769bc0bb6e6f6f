"""The tree to a frozen system of automata, with loops, vectors and instances resolved."""

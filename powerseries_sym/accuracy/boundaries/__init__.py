"""How far the streams of a boundary problem are from its solution."""

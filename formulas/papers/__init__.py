"""The formulas of three Swiss papers, each a topic under its author's name."""

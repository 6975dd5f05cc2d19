"""The papers' printed figures recomputed, and their formulas against plain sums."""

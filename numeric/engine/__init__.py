"""The fast path. A kernel is one lambdified step; a tape is the order in which steps run."""

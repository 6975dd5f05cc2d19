"""Random derivations, whose verdicts are judged by an oracle that shares no code with Zinsfuss."""

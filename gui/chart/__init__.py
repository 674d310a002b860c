"""The chart of a recording: which signals are in which lane, in which unit, and the controls for that."""

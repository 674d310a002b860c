"""The sheet that stands between every Start and the engine."""

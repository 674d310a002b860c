"""The cell at work: descriptions, polling, procedures, safety limits, sessions and logs."""

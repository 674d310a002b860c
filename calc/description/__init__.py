"""The test description: one model for a live test, a re-evaluation and another system's log."""

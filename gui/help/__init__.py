"""The manual and the facts about this program, both without a network."""

"""How uncertain a result is. The raw inputs are moved, and the real calculation is run again."""

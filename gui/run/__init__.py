"""The pages of a running test: Run and Monitor."""

"""Simulated instruments, which answer the real protocols."""

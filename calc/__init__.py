"""The regulations as arithmetic: equations, cycles, streaming evaluation, checks and limits."""

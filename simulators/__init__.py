"""A simulated engine and exhaust, and instruments that answer for it on the wire."""

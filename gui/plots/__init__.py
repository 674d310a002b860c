"""Plots that draw pixels, not samples."""

"""Wire formats. Bytes go in and messages come out, so that one codec serves driver and simulator."""

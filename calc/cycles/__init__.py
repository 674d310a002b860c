"""Test cycles, and how an engine's map turns them into speeds and torques."""

"""A test in progress: polling, recording, safety limits and remote control."""

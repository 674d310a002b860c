"""The ports that simulated instruments answer on: in memory, pseudo-terminals and loopback sockets."""

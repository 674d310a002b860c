"""Following a test through its session file."""

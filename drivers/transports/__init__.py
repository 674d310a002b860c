"""Ways of moving bytes: serial, TCP and VISA."""

"""emcell runs an engine emissions test cell."""

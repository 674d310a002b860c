"""The library: what each session in a folder is, and its main results, found quickly through an index."""

"""The Sessions page: the library of a folder of sessions."""

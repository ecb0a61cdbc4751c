"""Plasmas between the nodes of a table, which is filled on demand or read from a file."""

"""Values between the nodes of a finished table."""

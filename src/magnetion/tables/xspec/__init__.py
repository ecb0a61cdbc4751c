"""The export of a grid as a table model for XSPEC."""

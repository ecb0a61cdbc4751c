"""The fast-motion method: a few channels, fully coupled."""

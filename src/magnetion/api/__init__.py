"""The public objects: they read the user's input, call the physics, and attach units."""

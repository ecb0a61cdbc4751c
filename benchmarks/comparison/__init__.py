"""Our models beside each other, and beside published ones."""

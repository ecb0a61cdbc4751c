"""The slow-motion method: the electron follows the ion, as in a molecule."""

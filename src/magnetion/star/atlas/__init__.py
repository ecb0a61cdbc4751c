"""The light of atmospheres between those that are solved, for look-ups, stars and exports alike."""

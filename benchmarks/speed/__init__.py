"""Times, as ratios to the baseline in one run."""

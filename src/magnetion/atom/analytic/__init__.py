"""The ultra-strong-field formulas of Sect. VI. `magnetion.analytic` publishes them."""

"""The equilibrium of a plasma, its free charges, and where its model holds."""

"""Values for modes that drive one another, from samples of the PDE in space."""

"""The true solution of an ODE with conditions at several points: estimated, or proven."""

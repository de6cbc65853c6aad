"""Values, error bounds, the choice of β, restarts and simulation."""

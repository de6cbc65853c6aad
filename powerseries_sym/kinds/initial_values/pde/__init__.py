"""These modules prove the error of a PDE that comes down to ODEs; see docs/proofs.md."""

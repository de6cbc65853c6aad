"""The decompositions into streams, one file a scheme."""

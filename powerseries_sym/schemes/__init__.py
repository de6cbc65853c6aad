"""The decompositions into streams: one object a scheme, each entered in `registry`."""

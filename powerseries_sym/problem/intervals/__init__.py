"""PDEs on an interval, as ODEs for the amplitudes of modes."""

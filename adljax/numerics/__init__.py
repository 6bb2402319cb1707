"""Mathematics that knows nothing of antennas: types, special functions, and blocks of points."""

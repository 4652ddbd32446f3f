"""Parameter files, keys, the store, stages and sweeps. No paper by name."""

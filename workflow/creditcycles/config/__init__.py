"""Parameter files: reading YAML, casting values, scenarios and sweeps, limits and templates."""

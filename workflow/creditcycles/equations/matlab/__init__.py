"""The lines of MATLAB that only state numbers. They are read as data, and nothing is run."""

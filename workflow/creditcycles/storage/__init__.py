"""Results on disk: netCDF files, their digests, and the cache beneath the jobs."""

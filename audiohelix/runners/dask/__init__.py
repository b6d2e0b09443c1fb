"""Jobs and tasks on a Dask cluster."""

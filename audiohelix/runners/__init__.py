"""Run jobs here, in a container or on Dask."""

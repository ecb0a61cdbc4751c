"""Any task over named axes: processes, Dask and the journal. It knows no physics."""

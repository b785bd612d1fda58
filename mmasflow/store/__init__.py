"""The zarr run store."""

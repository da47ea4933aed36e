"""Text, HDF5, stored arrays, atomic writes, downloads and digests. It knows no physics."""

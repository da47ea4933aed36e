"""The reference engine, which is plain bilby."""

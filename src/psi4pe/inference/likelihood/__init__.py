"""The tabulated likelihood, and the compiled kernels that evaluate it and walk in it."""

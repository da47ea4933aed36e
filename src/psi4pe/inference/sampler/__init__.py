"""The fast engine: one checked nested-sampling run on the tabulated likelihood."""

"""What each command of ``psi4pe`` does."""

# Used only with `snakemake --sdm conda`. Otherwise jobs run in the environment that Snakemake is in.
# Set PSI4PE_SOURCE to what you installed psi4pe from: its folder or wheel by a full path, or its git address.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - ${PSI4PE_SOURCE}

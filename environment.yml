# conda env create -f environment.yml, from the top of the repository.
# A test keeps this list equal to the dependencies in pyproject.toml.
name: psi4pe
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - astropy>=7,<9
      - bilby==2.8.2
      - corner>=2.2,<3
      - dill>=0.3.8,<1
      - dynesty==3.1.0
      - gwosc>=0.8.3,<0.9
      - gwpy>=4.1,<5
      - h5py>=3.12,<4
      - jinja2>=3.1,<4
      - lalsuite>=8.0.2,<9
      - matplotlib>=3.9,<4
      - numba>=0.68,<0.69
      - numpy>=2.1,<3
      - pandas>=2.2,<4
      - pydantic>=2.9,<3
      - pyyaml>=6,<7
      - requests>=2.32,<3
      - scipy>=1.14,<2
      - snakemake>=9.27,<9.28
      - snakemake-executor-plugin-slurm>=2.8,<2.9
      - tabulate>=0.9,<1
      - tenacity>=9,<10
      - threadpoolctl>=3.5,<4
      - tqdm>=4.66,<5
      - typer>=0.15,<1
      - urllib3>=2,<3
      - --editable .

# conda env create -f environment.yml, from the top of the checkout
name: ppmodels
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - jinja2>=3.1
  - matplotlib>=3.10
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2
  - pillow>=10
  - platformdirs>=4
  - pydantic>=2.9
  - python-flint>=0.8
  - rich>=13
  - ruamel.yaml>=0.18
  - scipy>=1.14
  - seaborn>=0.13
  - snakemake>=9.14
  - sympy>=1.14
  - typer>=0.16
  - xarray>=2025.1
  - pip
  - pip:
      - --editable .

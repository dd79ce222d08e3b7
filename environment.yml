# For conda, Binder and a JupyterHub. The dependencies are listed in pyproject.toml.
name: metapop
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[fast,xlsx,lab]

# One recording's epochs and features.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11.14
  - llvmlite=0.50.0
  - numba=0.68.1
  - numpy=2.4.6
  - pyarrow=26.0.1

# Fitting classifiers and networks. Conda takes PyTorch's CUDA build where it finds a driver.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11.14
  - llvmlite=0.50.0
  - numba=0.68.1
  - numpy=2.4.6
  - pandas=3.1.2
  - pyarrow=26.0.1
  - pytorch=2.13.0
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - threadpoolctl=3.7.0

# Reading and cleaning recordings, and writing the synthetic ones.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11.14
  - antio=0.7.1
  - defusedxml=0.7.1
  - edfio=0.4.18
  - h5py=3.16.0
  - mffpy=0.11.0
  - mne-base=1.13.2
  - mne-icalabel=0.10.0
  - numba=0.68.1
  - numpy=2.4.6
  - onnxruntime=1.32.0
  - pymatreader=1.3.2
  - python-picard=0.8.2
  - pyxdf=1.17.5
  - scikit-learn=1.9.1
  - scipy=1.17.1

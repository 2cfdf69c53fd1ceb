# The cohort's data sets, folds and tables, the figures and the report.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11.14
  - jinja2=3.1.6
  - markupsafe=3.0.4
  - matplotlib-base=3.11.2
  - mne-base=1.13.2
  - numpy=2.4.6
  - pandas=3.1.2
  - pyarrow=26.0.1
  - scipy=1.17.1

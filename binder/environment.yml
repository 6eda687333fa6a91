# Python from conda, and everything else at the locked versions. In a checkout:
#   conda env create -f environment.yml && conda activate windfolio && bash binder/postBuild
# Binder reads the copy in binder/, which must stay equal to this file.
name: windfolio
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - uv

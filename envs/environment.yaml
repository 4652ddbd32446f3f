# conda env create -f envs/environment.yaml && conda activate creditcycles
name: creditcycles
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -r package.txt

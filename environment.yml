name: risktheory
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - cloudpickle>=3
  - cryptography>=42
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbval>=0.11
  - numpy>=2.0
  - pillow>=10
  - psutil>=5.9
  - scipy>=1.15
  - sqlalchemy>=2
  - pip
  - pip:
      - latex2mathml>=3.77
      - nbgrader>=0.9.6
      - python-calamine>=0.3
      - -e .

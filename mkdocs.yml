site_name: samedist
theme:
  name: readthedocs
nav:
  - index.md
  - install.md
  - Using it:
      - compare.md
      - effects.md
      - categories.md
      - contrasts.md
      - which-test.md
      - data.md
      - designs.md
      - command-line.md
      - files.md
      - plots.md
      - power.md
      - screening.md
      - clusters.md
      - reproducibility.md
      - scipy-and-r.md
  - Methods:
      - rank-tests.md
      - kernel-tests.md
      - spacings.md
      - goodness-of-fit.md
      - p-values.md
      - approximations.md
      - far-tail.md
      - distributions.md
      - papers.md
  - benchmarks.md
  - api.md
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_source: false
            inherited_members: true
            filters: ["!^_"]

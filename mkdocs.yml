site_name: samedist
theme:
  name: readthedocs
extra_css:
  - style.css
hooks:
  - .ci/docs_hooks.py
nav:
  - Home: index.md
  - Guide:
      - install.md
      - tutorial.md
      - case-experiment.md
      - case-latency.md
      - case-drift.md
      - case-single-cell.md
      - which-test.md
      - scipy-and-r.md
  - How-to:
      - compare.md
      - effects.md
      - contrasts.md
      - screening.md
      - categories.md
      - designs.md
      - kernel-tests.md
      - spacings.md
      - goodness-of-fit.md
      - power.md
      - plots.md
      - reproducibility.md
      - executors.md
  - Reference:
      - data.md
      - command-line.md
      - files.md
      - rank-tests.md
      - distributions.md
      - api.md
  - Methods:
      - p-values.md
      - approximations.md
      - far-tail.md
      - compare-methods.md
      - workflow-methods.md
      - kernel-methods.md
      - papers.md
      - benchmarks.md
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

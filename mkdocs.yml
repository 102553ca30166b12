site_name: gaugempi
strict: true
hooks: [docs/site/hooks.py]
exclude_docs: |
  site/hooks.py
  __pycache__/
extra_css: [site/style.css]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # Importing every kernel would crash on one that this processor cannot run.
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            merge_init_into_class: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/tetrahedral.md
      - tutorials/magnet.md
      - tutorials/snapshots.md
      - tutorials/cluster.md
      - tutorials/material.md
  - method.md
  - Running a job:
      - job.md
      - magnets.md
      - materials.md
      - dipoles.md
      - model.md
      - data.md
      - formats.md
      - sampling.md
      - moves.md
      - clusters.md
  - Reading the result:
      - regimes.md
      - confirmation.md
      - rules.md
      - thresholds.md
      - experiments.md
      - phases.md
      - transitions.md
      - analysis.md
      - features.md
      - output.md
      - python.md
      - api.md
  - The project:
      - paper.md
      - performance.md
      - development.md
      - contributing.md

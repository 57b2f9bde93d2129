site_name: tailcut
site_description: Find where a heavy tail begins
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: "*.py\n__pycache__/"
extra_css: [site.css]
hooks: [docs/pages.py]
watch: [README.md, python]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  # Marks the formulas, which docs/pages.py turns into MathML.
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub gives, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [dataclasses, docs/pages.py]
            filters: ["!^_"]
            inherited_members: true
            line_length: 96
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_source: false

# docs/pages.py writes index.md and the pages in reference/.
nav:
  - Home: index.md
  - Installing: install.md
  - Tutorials:
      - tutorial.md
      - paper.md
      - return-levels.md
      - latency.md
  - Guides:
      - choosing.md
      - real-data.md
      - claims.md
      - layers.md
      - series.md
      - maxima.md
      - trends.md
      - covariates.md
      - power-law.md
      - scoring.md
      - monitor.md
      - grid.md
      - scale.md
      - sklearn.md
      - plots.md
      - migrating.md
  - Reference:
      - api.md
      - reference/functions.md
      - reference/classes.md
      - reference/methods.md
      - reference/plots.md
      - reference/study.md
      - reference/sklearn.md
      - command.md
      - times.md
      - formats.md
      - limits.md
  - Background:
      - methods.md
      - auto.md
      - auto-results.md
      - averaged.md
      - accuracy.md
      - performance.md
      - architecture.md

site_name: aspland
theme: readthedocs
site_dir: build/site
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_source: false
            filters: ["!^_"]
nav:
  - index.md
  - Tutorial:
      - tutorial.md
  - How-to:
      - usage.md
      - integrations.md
      - operating.md
      - gateway.md
      - users.md
      - upgrading.md
  - Reference:
      - input.md
      - certificates.md
      - queue.md
      - protocol.md
      - api.md
      - performance.md
      - glossary.md
  - Design:
      - architecture.md
      - grounding.md
      - compiling.md
      - solvers.md
      - search.md
      - counting.md
      - clingo.md
      - numbers.md
      - ranking.md

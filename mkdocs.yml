# The manual as a site: pip install '.[docs]', then mkdocs serve or mkdocs build.
# Paths in nav start at the root of the repository; see docs/site/hooks.py.
site_name: SLAPP
site_description: An agent-based simulation shell whose schedule is a spreadsheet
strict: true
use_directory_urls: false
hooks: [docs/site/hooks.py]
watch: [README.md, projects]
extra_css: [docs/site/manual.css]

theme:
  name: material
  font: false # web fonts would be an outside request, and so would a repo_url
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub

plugins:
  - search:
      separator: '[\s\-,;:=$|()\[\]"]+|\.(?!\d)' # so that each name in a formula is a word
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "!^model_"]
            members_order: source
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Getting started:
      - Overview: README.md
      - docs/tutorial.md
      - docs/gallery.md
      - docs/coming-from.md
      - docs/glossary.md
  - Basics:
      - docs/browser.md
      - docs/policies.md
      - docs/rules.md
      - docs/experiments.md
      - docs/outcomes.md
      - docs/data.md
  - Models:
      - Oligopoly:
          - projects/oligopoly/README.md
          - docs/oligopoly.md
      - Regional labour markets:
          - projects/regional_labor/README.md
          - docs/regional-labor.md
      - IFSIM:
          - projects/ifsim/README.md
          - docs/ifsim.md
      - Lagom regiO:
          - projects/lagom/README.md
          - docs/lagom.md
          - Description of the model: projects/lagom/description.md
      - docs/country-tables.md
  - Advanced modelling:
      - docs/aggregates.md
      - docs/blocks.md
      - docs/spaces.md
      - docs/networks.md
      - docs/writing-a-model.md
      - docs/classic-projects.md
  - Advanced analysis:
      - docs/inference.md
      - docs/calibration.md
      - docs/solving.md
      - docs/reproducing.md
      - docs/describing.md
  - Reference:
      - docs/commands.md
      - docs/files.md
      - docs/functions.md
      - docs/api.md
      - docs/performance.md
      - docs/architecture.md

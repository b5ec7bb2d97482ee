site_name: adt-design
site_description: Plans for accelerated life and degradation tests
use_directory_urls: false  # so the built site can be read from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, adt_design, scenarios]

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: indigo }
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Home: index.md
  - How to:
      - installation.md
      - tutorial.md
      - choosing.md
      - Recipes:
          - Operating life in FIT: recipes/operating-life.md
          - Heat and humidity: recipes/humidity.md
          - Solder cycling: recipes/solder-cycling.md
          - LED lumen maintenance: recipes/lumen-maintenance.md
          - Battery calendar ageing: recipes/battery-ageing.md
          - A stability study: recipes/stability.md
          - recipes/three-lots.md
          - recipes/two-suppliers.md
          - recipes/mission-profile.md
          - recipes/under-way.md
  - Reference:
      - commands.md
      - Scenarios: [scenario.md, models.md, schedules.md, lab.md, factors.md, inspection-effects.md]
      - Planning: [recommend.md, extrapolation.md, demonstration.md, robust-plans.md, after.md, optimizers.md]
      - Checking a plan: [results.md, studies.md, simulation.md, report.md]
      - Analysing data: [data-files.md, fitting.md, analysis.md, remaining-life.md]
  - Python API: api.md
  - Gallery: gallery.md
  - Background: [mathematics.md, validation.md, performance.md, architecture.md, contributing.md, credits.md]

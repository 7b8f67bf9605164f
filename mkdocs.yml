site_name: hes-mosaik
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # which would be fetched from the internet
extra_css:
  - site.css
hooks:
  - docs/site_hooks.py
exclude_docs: |
  /*.py
  __pycache__/
nav:
  - Home: index.md
  - Learn:
      - primer.md
      - reports.md
      - tutorial.md
      - exercises.md
  - Tasks:
      - inputs.md
      - policies.md
      - market.md
      - reserves.md
      - frequency.md
      - afrr.md
      - planning.md
      - assets.md
      - own-assets.md
      - own-products.md
      - stepping.md
      - grid.md
      - connection.md
      - opendss.md
      - area.md
      - learning.md
      - long-runs.md
      - finance.md
      - composing.md
  - Reference:
      - glossary.md
      - model.md
      - paper.md
      - settings.md
      - commands.md
      - python.md
      - simulators.md
      - results.md
      - benchmarks.md
      - upgrading.md
      - architecture.md

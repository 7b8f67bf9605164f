site_name: hes-mosaik
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # which would be fetched from the internet
  navigation_depth: 2
  sticky_navigation: false  # which would scroll the search box out of sight
extra_css:
  - site.css
markdown_extensions:
  - md_in_html
  - codehilite:
      guess_lang: false
      noclasses: true
hooks:
  - docs/site_hooks.py
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Home: index.md
  - Start:
      - install.md
      - primer.md
      - reports.md
      - A notebook: notebook.md
      - gallery.md
      - real-data.md
      - questions.md
  - Course:
      - course/index.md
      - course/lesson1.md
      - course/lesson2.md
      - course/lesson3.md
      - course/lesson4.md
      - course/lesson5.md
      - course/lesson6.md
      - course/lesson7.md
      - course/lesson8.md
  - Describe a plant:
      - assets.md
      - policies.md
      - inputs.md
      - own-assets.md
  - Sell:
      - market.md
      - reserves.md
      - frequency.md
      - afrr.md
      - planning.md
      - own-products.md
  - Make a study:
      - long-runs.md
      - finance.md
      - grid.md
      - connection.md
      - opendss.md
      - area.md
  - Couple it:
      - composing.md
      - tutorial.md
      - stepping.md
      - learning.md
  - Look up:
      - glossary.md
      - settings.md
      - commands.md
      - python.md
      - simulators.md
      - results.md
      - upgrading.md
  - Check our work:
      - model.md
      - paper.md
      - tuning.md
      - benchmarks.md
  - Change it:
      - contributing.md
      - architecture.md

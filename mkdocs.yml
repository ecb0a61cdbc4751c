site_name: magnetion
site_description: Hydrogen-like ions moving in strong magnetic fields

theme:
  name: readthedocs

markdown_extensions:
  - tables
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_named_value: false

validation:
  omitted_files: warn
  anchors: warn

nav:
  - Home: index.md
  - Models to fit:
      - Model atmospheres: atmosphere.md
      - Whole stars: star.md
      - Grids of atmospheres and stars: grids.md
      - Models for XSPEC: xspec.md
  - Opacities:
      - The plasma: plasma.md
      - Against the published tables: comparison.md
      - The thermal gas: thermal.md
      - Methods of the thermal gas: thermal_methods.md
      - Opacity tables: tables.md
      - File formats: formats.md
  - The atom:
      - Tutorial: tutorial.md
      - Choosing a model: models.md
      - Scans and names: scans.md
      - Hydrogen that moves: hydrogen.md
      - The continuum: continuum.md
      - Beyond the dipole: beyond_dipole.md
      - The paper's equations: equations.md
      - Numerical methods: methods.md
      - Validation: validation.md
  - Reference:
      - Conventions: conventions.md
      - Input and limits: input.md
      - The command: command.md
      - API reference: api.md
      - Upgrading: upgrading.md
      - Speed: speed.md
      - The atmosphere's solver: solver.md
      - Layout of the code: layout.md

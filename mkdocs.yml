site_name: magnetion
site_description: Spectra, pulses and polarization of magnetized neutron stars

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
  - Fitting a star:
      - choosing.md
      - star.md
      - atlas.md
      - grids.md
      - xspec.md
  - The surface:
      - atmosphere.md
      - condensed.md
  - Opacities:
      - plasma.md
      - thermal.md
      - formats.md
  - The atom:
      - tutorial.md
      - models.md
      - scans.md
      - hydrogen.md
      - continuum.md
      - beyond_dipole.md
      - equations.md
  - Validation:
      - validation.md
      - validation_opacities.md
      - validation_stars.md
  - Reference:
      - conventions.md
      - input.md
      - command.md
      - api.md
      - upgrading.md
      - speed.md
  - Contributing:
      - layout.md
      - solver.md
      - methods.md

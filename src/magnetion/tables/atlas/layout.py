"""What the file of an atlas stores: the arrays of `star.atlas`. docs/formats.md defines it."""

from magnetion.tables.layout import Dataset, Layout

KIND, VERSION = "atlas", 6
PLACES = {"B": "G", "T": "K", "gravity": "cm/s2", "inclination": "deg", "column": "g / cm2"}
PROFILES = {"column": "g / cm2", "T": "K", "density": "g / cm3", "intact_fraction": "", "valid": ""}

_NODE, _BINS = ("node",), ("node", "own_bin")
_DATASETS = {
    **{
        f"node_{name}": Dataset(_NODE, unit, f"{name} of each atmosphere")
        for name, unit in PLACES.items()
    },
    "edges": Dataset(("edge",), "eV", "edges of the bins in which the atmospheres were solved"),
    "own_edges": Dataset(("own_edge",), "eV", "edges of the moving bins, at the reference field"),
    "knots": Dataset(("knot",), "", "ln(energy/eV) of the landmarks that the bins follow, there"),
    "fields": Dataset(("field",), "G", "fields at which the shifts are given"),
    "shifts": Dataset(("field", "knot"), "", "how far each knot has moved in ln(energy)"),
    "logs": Dataset(
        ("light", *_BINS), "", "ln of rms intensity and of flux, less the trend", "<f4"
    ),
    "shares": Dataset(
        ("share", *_BINS), "", "O - X, error and invalid light, over the flux", "<f2"
    ),
    "bin_causes": Dataset(_BINS, "", "why the model fails, as in a grid of atmospheres", "<u2"),
    "cos_zenith": Dataset(("cos_zenith",), "", "cosines of the rays' zenith angles"),
    "angle_to_field": Dataset(("angle_to_field",), "rad", "angles of the rays to the field"),
    "beam_nodes": Dataset(("node", "r"), "", "beam patterns: the factor of the nodes", "<f4"),
    "beam_core": Dataset(("r", "k", "j"), "", "their core", "<f2"),
    "beam_rays": Dataset(("k", "ray"), "", "the factor of the rays", "<f4"),
    "beam_bins": Dataset(("j", "mode", "own_bin"), "", "the factor of the bins", "<f2"),
    "invalid_share": Dataset(_NODE, "", "share of the flux from where the model fails"),
    "causes": Dataset(_NODE, "", "why it fails", "<u2"),
    "flux_error": Dataset(_NODE, "", "worst departure of the flux from sigma T_eff^4"),
    "ground_temperature": Dataset(_NODE, "K", "temperature of the ground; NaN if there is none"),
    **{
        f"layer_{name}": Dataset(("node", "layer"), unit, f"{name} of some layers", "<f4")
        for name, unit in PROFILES.items()
    },
}
LAYOUT = Layout(
    *(KIND, VERSION, (), (), _DATASETS),
    "Spectra are means over each bin, at the surface, with no redshift. nuclear_mass is in "
    "electron masses.",
)

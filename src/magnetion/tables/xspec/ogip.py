"""The FITS file of an additive XSPEC table model, as OGIP memo 92-009 defines it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from astropy.io import fits

from magnetion.arrays import Array, Real

_STOKES = ("Stokes:0", "Stokes:1", "Stokes:2")
_COMMENT_WIDTH = 72


class ModelParameter(NamedTuple):
    """One interpolated parameter: a name of up to 12 characters, and its rising nodes."""

    name: str
    unit: str
    nodes: Real


@dataclass(frozen=True)
class TableModel:
    """All that the file holds.

    Attributes:
        name: Up to 12 characters.
        parameters: XSPEC mixes the spectra of neighbouring nodes linearly.
        edges: Rising photon energies in keV.
        rows: The `empty_rows`, with their photons filled in.
        redshift: Whether XSPEC is to add its parameter z.
        cards: More keywords of the primary header, each with its value and its comment.
        notes: Paragraphs for the primary header.
    """

    name: str
    parameters: Sequence[ModelParameter]
    edges: Real
    rows: Array
    redshift: bool
    cards: Mapping[str, tuple[Any, str]]
    notes: Sequence[str]


def empty_rows(parameters: Sequence[ModelParameter], stokes: int, bins: int) -> Array:
    """[node of each parameter..., Stokes parameter]: the records of the spectra, as FITS has them.

    Their field "INTPSPEC" is to take the photons/cm^2/s in each bin, at a norm of 1. There is one
    Stokes parameter, or I, Q and U. A model may be most of the memory, so it is never copied.
    """
    mesh = np.meshgrid(*(parameter.nodes for parameter in parameters), indexing="ij")
    fields = [("PARAMVAL", ">f4", (len(mesh),)), ("INTPSPEC", ">f4", (bins,))]
    rows = np.empty((*mesh[0].shape, stokes), fields)
    rows["PARAMVAL"] = np.stack(mesh, axis=-1)[..., None, :]
    return rows


def write_model(file: BinaryIO, model: TableModel) -> None:
    """Write the four HDUs into an empty file."""
    hdus = [_primary(model), _parameters(model), _energies(model), _spectra(model)]
    classes = (None, "PARAMETERS", "ENERGIES", "MODEL SPECTRA")
    for hdu, holds in zip(hdus, classes, strict=True):
        hdu.header.update(HDUCLASS="OGIP", HDUCLAS1="XSPEC TABLE MODEL")
        hdu.header.update(
            {"HDUCLAS2": holds, "HDUVERS": "1.0.0"} if holds else {"HDUVERS": "1.2.0"}
        )
    for hdu in hdus:
        hdu.add_checksum(when="checksum")  # with no date, so that equal models are equal files
    fits.HDUList(hdus).writeto(file.name)  # by name, since astropy refuses the mode "xb"
    for column in hdus[-1].columns:
        del column.array  # or astropy copies it, as the HDU is dropped


def _primary(model: TableModel) -> fits.PrimaryHDU:
    hdu = fits.PrimaryHDU()
    header = hdu.header
    header["MODLNAME"] = model.name
    header["MODLUNIT"] = "photons/cm^2/s"  # astromodels knows no other spelling
    header["REDSHIFT"] = model.redshift, "whether z is a parameter"
    header["ESCALE"] = False
    header["ADDMODEL"] = True
    header["LOELIMIT"] = header["HIELIMIT"] = 0.0, "the model outside the table's energies"
    if model.rows.shape[-1] > 1:
        header["NXFLTEXP"] = len(_STOKES), "spectra at each node"
        header.update({f"XFXP{n:04}": name for n, name in enumerate(_STOKES, 1)})
    header.update(model.cards)
    for note in model.notes:
        printable = "".join(c if " " <= c <= "~" else "?" for c in " ".join(note.split()))
        for line in textwrap.wrap(printable, _COMMENT_WIDTH, subsequent_indent="  "):
            header.add_comment(line)
    return hdu


def _parameters(model: TableModel) -> fits.BinTableHDU:
    names, units, nodes = zip(*model.parameters, strict=True)
    counts = [len(values) for values in nodes]
    low, high = (np.array([values[end] for values in nodes]) for end in (0, -1))
    padded = [np.pad(values, (0, max(counts) - len(values))) for values in nodes]
    numbers = {
        "INITIAL": (low + high) / 2,
        "DELTA": np.where(high > low, (high - low) / 1000, -1),  # a negative step freezes it
        "MINIMUM": low,
        "BOTTOM": low,
        "TOP": high,
        "MAXIMUM": high,
    }
    columns = [
        fits.Column("NAME", "12A", array=names),
        fits.Column("METHOD", "J", array=np.zeros(len(names))),  # linear in the parameter
        *(fits.Column(name, "E", array=values) for name, values in numbers.items()),
        fits.Column("NUMBVALS", "J", array=counts),
        fits.Column("VALUE", f"{max(counts)}E", array=padded),
        fits.Column("UNITS", "12A", array=units),
    ]
    hdu = fits.BinTableHDU.from_columns(columns, name="PARAMETERS")
    hdu.header.update(NINTPARM=len(names), NADDPARM=0)
    return hdu


def _energies(model: TableModel) -> fits.BinTableHDU:
    ends = {"ENERG_LO": model.edges[:-1], "ENERG_HI": model.edges[1:]}
    columns = [fits.Column(name, "E", "keV", array=values) for name, values in ends.items()]
    return fits.BinTableHDU.from_columns(columns, name="ENERGIES")


def _spectra(model: TableModel) -> fits.BinTableHDU:
    """A row for each node and Stokes parameter. The last parameter varies fastest."""
    data = model.rows.ravel().view(fits.FITS_rec)
    for column, unit in zip(data.columns, (None, "photons/cm^2/s"), strict=True):
        column.dim, column.unit = None, unit
    return fits.BinTableHDU(data, name="SPECTRA")

"""The FITS file of an additive XSPEC table model, as OGIP memo 92-009 defines it."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from astropy.io import fits

from magnetion.arrays import Real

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
        photons: [node of each parameter..., Stokes parameter, bin], in photons/cm^2/s in each bin
            at a norm of 1. There is one Stokes parameter, or I, Q and U.
        redshift: Whether XSPEC is to add its parameter z.
        cards: More keywords of the primary header, each with its value and its comment.
        notes: Paragraphs for the primary header.
    """

    name: str
    parameters: Sequence[ModelParameter]
    edges: Real
    photons: Real
    redshift: bool
    cards: Mapping[str, tuple[Any, str]]
    notes: Sequence[str]


def write_model(file: BinaryIO, model: TableModel) -> None:
    """Write the four HDUs."""
    hdus = [_primary(model), _parameters(model), _energies(model), _spectra(model)]
    classes = (None, "PARAMETERS", "ENERGIES", "MODEL SPECTRA")
    for hdu, holds in zip(hdus, classes, strict=True):
        hdu.header.update(HDUCLASS="OGIP", HDUCLAS1="XSPEC TABLE MODEL")
        hdu.header.update(
            {"HDUCLAS2": holds, "HDUVERS": "1.0.0"} if holds else {"HDUVERS": "1.2.0"}
        )
    for hdu in hdus:
        hdu.add_checksum(when="checksum")  # with no date, so that equal models are equal files
    image = io.BytesIO()  # astropy takes files of only a few modes
    fits.HDUList(hdus).writeto(image)
    file.write(image.getbuffer())


def _primary(model: TableModel) -> fits.PrimaryHDU:
    hdu = fits.PrimaryHDU()
    header = hdu.header
    header["MODLNAME"] = model.name
    header["MODLUNIT"] = "photons/cm^2/s"  # astromodels knows no other spelling
    header["REDSHIFT"] = model.redshift, "whether z is a parameter"
    header["ESCALE"] = False
    header["ADDMODEL"] = True
    header["LOELIMIT"] = header["HIELIMIT"] = 0.0, "the model outside the table's energies"
    if model.photons.shape[-2] > 1:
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
    stokes, bins = model.photons.shape[-2:]
    mesh = np.meshgrid(*(parameter.nodes for parameter in model.parameters), indexing="ij")
    nodes = np.stack(mesh, axis=-1).reshape(-1, len(mesh)).repeat(stokes, axis=0)
    columns = [
        fits.Column("PARAMVAL", f"{len(mesh)}E", array=nodes),
        fits.Column(
            "INTPSPEC", f"{bins}E", "photons/cm^2/s", array=model.photons.reshape(-1, bins)
        ),
    ]
    return fits.BinTableHDU.from_columns(columns, name="SPECTRA")

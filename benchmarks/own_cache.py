"""Benchmarks neither read nor fill the user's cache of opacities."""

import os
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from unittest import mock


@contextmanager
def own_cache():
    """An empty folder, for this process and its children."""
    with TemporaryDirectory() as folder, mock.patch.dict(os.environ, MAGNETION_CACHE=folder):
        yield

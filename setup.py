"""Builds in a fresh folder, as setuptools would pack the files that an older release has left in build/."""

from tempfile import TemporaryDirectory

from setuptools import setup

with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})

"""Adds to pyproject.toml the one thing it cannot say: the top-level data folders go inside the package."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithShare(build_py):
    def run(self) -> None:
        super().run()
        share = Path(self.build_lib, "pivot_ros", "share")
        for folder in ("config", "launch", "msg"):
            self.copy_tree(folder, str(share / folder))


setup(cmdclass={"build_py": BuildWithShare})

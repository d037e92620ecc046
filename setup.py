"""Leave pyosys out where its wheels do not fit the C library, which no marker can ask about."""

import platform
import sys

from setuptools import Distribution, setup


def pyosys_fits() -> bool:
    """Its wheels for Linux need glibc 2.27, and it has no source package."""
    library, version = platform.libc_ver()
    return sys.platform != "linux" or (
        library == "glibc" and [int(part) for part in version.split(".")[:2]] >= [2, 27]
    )


class ForThisMachine(Distribution):
    def run_commands(self) -> None:
        if not pyosys_fits():
            kept = [line for line in self.install_requires if not line.startswith("pyosys")]
            self.install_requires = self.metadata.install_requires = kept
        super().run_commands()


setup(distclass=ForThisMachine)

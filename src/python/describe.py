"""Fails unless this Python can build and run the module. Prints, as a CMake list, the folder of its headers, the ending
of an extension, its version, the folder of its pybind11 if it has one, and the folders in which it looks for packages.
The arguments name the packages that it must have."""

import importlib
import os
import site
import sys
import sysconfig
from importlib.util import find_spec

headers = sysconfig.get_path("include")
if sys.hexversion < 0x03090000 or not os.path.exists(f"{headers}/Python.h") or not all(map(find_spec, sys.argv[1:])):
    sys.exit(1)
pybind11 = importlib.import_module("pybind11").get_include() if find_spec("pybind11") else headers
print(headers, sysconfig.get_config_var("EXT_SUFFIX"), sysconfig.get_python_version(), pybind11,
      *site.getsitepackages(), site.getusersitepackages(), sep=";")

"""Trying this machine's compiler and OpenCL devices, for the `check` command."""

"""Numba kernels that know no model: arrays in, arrays out."""

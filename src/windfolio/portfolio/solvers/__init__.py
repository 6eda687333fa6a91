"""The solvers behind ``solve`` and ``frontier``. Only their authors need to read these."""

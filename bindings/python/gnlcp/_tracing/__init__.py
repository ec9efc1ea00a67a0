"""Records a NumPy function, by running it on arrays of stand-ins for numbers.

Each module uses only those after it: run, hooks, functions, ufuncs, values, recorder.
"""

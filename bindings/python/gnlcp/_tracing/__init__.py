"""Records a NumPy function, by running it on arrays of stand-ins for numbers.

Each module uses only those after it: run, check, hooks, scipy_rules, functions, linear,
ufuncs, values, labels, recorder, advice.
"""

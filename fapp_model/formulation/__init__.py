"""The planning model in Pyomo, one file for each subject. `model.build_model` joins them.

Rules never branch on a product's data. What differs between products enters through the mutable
parameters of `parameters.by_product`, so `solver.matrix` can read the rules once and copy them.
"""

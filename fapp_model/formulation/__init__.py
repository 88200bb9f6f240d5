"""The planning model in plain Pyomo, one file for each subject. `model.build_model` joins them."""

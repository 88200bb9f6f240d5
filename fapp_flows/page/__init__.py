"""The planning page: a local server and its screens. Every rule is in `fapp_model.api.desk`."""

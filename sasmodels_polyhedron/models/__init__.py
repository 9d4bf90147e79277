"""sasmodels models: the text of a plugin file, and loading, installing and exporting it."""

"""TMF633: catalogs, categories, candidates and specifications."""

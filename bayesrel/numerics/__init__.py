"""Array namespaces and quadrature. Nothing here knows about reliability."""

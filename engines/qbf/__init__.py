"""The QBF engine: predecessor queries answered by an external solver."""

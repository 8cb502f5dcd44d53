"""The parts that pages are assembled from: widgets in, a value of the core out."""

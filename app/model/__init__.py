"""What a run is made of: the request, the problem it poses, and the result."""

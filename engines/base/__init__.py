"""What an engine is made of: nine operations on sets, and what is built on them."""
